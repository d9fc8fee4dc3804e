import { useState } from "react";
import { useTranslation } from "react-i18next";
import { accountErrors, NewPassword } from "../../account/credential-fields.tsx";
import { authClient, unwrap } from "../../api/auth.ts";
import { explain } from "../../api/error.ts";
import { useConfig } from "../../api/session.ts";
import { useAction } from "../../api/use-action.ts";
import { ConfirmButton } from "../../ui/confirm-button.tsx";
import { identifier, SelectField, TextField } from "../../ui/fields.tsx";
import type { Values } from "../../ui/form.tsx";
import { Notice } from "../../ui/notice.tsx";
import { type CreatedUser, useOutcomes } from "../outcomes.tsx";
import { Person } from "../person.tsx";
import { issueLink } from "./api.ts";
import { OneTimeLink } from "./one-time-link.tsx";
import { OutcomeCard } from "./outcome-card.tsx";

/** How a new user comes by a password. */
const ways = ["invite", "link", "password"] as const;

async function create(values: Values): Promise<CreatedUser> {
  const way = values.text("way");
  const { user } = await unwrap(
    authClient.admin.createUser({
      name: values.text("name"),
      email: values.text("email"),
      password: way === "password" ? values.raw("newPassword") : undefined,
    }),
  );
  const created: CreatedUser = { kind: "created", user, way, link: null };
  if (way === "password") return created;
  return issueLink(user.id, way === "invite").then(
    (link) => ({ ...created, link }),
    (failure) => ({ ...created, failure }),
  );
}

export function NewUserButton() {
  const { t } = useTranslation();
  const { outcomes, keep, dismiss } = useOutcomes();
  const add = useAction({
    async run(values: Values) {
      const created = await create(values);
      // Only a card with a link to hand on is worth keeping beside the next.
      dismiss(...outcomes.filter(({ kind, link }) => kind === "created" && !link));
      keep(created);
    },
    success: t("newUser.done"),
  });
  return (
    <ConfirmButton
      label={t("newUser.action")}
      confirmLabel={t("newUser.submit")}
      title={t("newUser.action")}
      description={t("newUser.body")}
      destructive={false}
      errorFields={{ ...accountErrors, password: "newPassword" }}
      onConfirm={add.mutateAsync}
    >
      <TextField label={t("common.name")} name="name" autoComplete="off" required />
      <TextField label={t("common.email")} name="email" type="email" required {...identifier} />
      <WayIn />
    </ConfirmButton>
  );
}

function WayIn() {
  const { t } = useTranslation();
  const { mail } = useConfig().accounts;
  const [chosen, setChosen] = useState<string>();
  return (
    <>
      <SelectField
        label={t("newUser.way")}
        name="way"
        options={ways.filter((way) => mail || way !== "invite").map((way) => [way, t(`newUser.ways.${way}`)])}
        onChange={(event) => setChosen(event.target.value)}
      />
      {chosen === "password" && <NewPassword label={t("password.label")} />}
    </>
  );
}

export function CreatedCard({ created }: { created: CreatedUser[] }) {
  const { t } = useTranslation();
  const { dismiss } = useOutcomes();
  return (
    <OutcomeCard title={t("newUser.done")} onClose={() => dismiss(...created)}>
      {created.map((each, index) => (
        <div key={each.user.id} className={index ? "stack ruled" : "stack"}>
          <Created created={each} />
        </div>
      ))}
    </OutcomeCard>
  );
}

function Created({ created }: { created: CreatedUser }) {
  const { t } = useTranslation();
  const { user, way, failure } = created;
  return (
    <>
      <div>
        <Person id={user.id} name={user.name} email={user.email} />
      </div>
      {failure ? (
        <Notice tone="danger">
          {t("newUser.noLink")} {explain(failure)}
        </Notice>
      ) : (
        way === "invite" && <Notice tone="success">{t("link.mailed", { email: user.email })}</Notice>
      )}
      <OneTimeLink outcome={created} />
    </>
  );
}
