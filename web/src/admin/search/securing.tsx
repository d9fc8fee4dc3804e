import { useState } from "react";
import { useTranslation } from "react-i18next";
import { useAction } from "../../api/use-action.ts";
import { isolate } from "../../i18n/language.ts";
import { ConfirmButton } from "../../ui/confirm-button.tsx";
import { Checkbox } from "../../ui/fields.tsx";
import type { Values } from "../../ui/form.tsx";
import { useSnapshot } from "../../ui/use-snapshot.ts";
import { NoteField, noteOf } from "../note-field.tsx";
import { type SecuredUser, useOutcomes } from "../outcomes.tsx";
import { Person } from "../person.tsx";
import { secureAccount } from "../users/api.ts";
import { OutcomeCard } from "../users/outcome-card.tsx";
import { SecureEffects, SecureOutcome } from "../users/secure-account.tsx";
import type { FoundUser } from "./api.ts";

/** Each answer waits for its mail, which must not keep the next accounts open. */
const atOnce = 10;

/** Secures those of `users` whom the admin leaves ticked. One failure does not spare the rest. */
export function SecureSeveral({ users }: { users: FoundUser[] }) {
  const { t } = useTranslation();
  const { keep } = useOutcomes();
  const [offered, dialog] = useSnapshot(users);
  const [done, setDone] = useState<FoundUser[]>([]);
  const left = offered.filter((user) => !done.includes(user));
  const secure = useAction({
    async run(values: Values) {
      const ticked = left.filter(({ id }) => values.all("user").includes(id));
      let failure: unknown;
      for (let at = 0; at < ticked.length; at += atOnce) {
        const group = ticked.slice(at, at + atOnce);
        const results = await Promise.allSettled(
          group.map(async (user) => ({ user, ...(await secureAccount(user.id, noteOf(values))) })),
        );
        for (const result of results) {
          if (result.status === "rejected") failure ??= result.reason;
          else {
            keep({ kind: "secured", ...result.value });
            setDone((earlier) => [...earlier, result.value.user]);
          }
        }
      }
      // The dialog stays open, with only the users who are left.
      if (failure) throw failure;
      return ticked.length;
    },
    success: (count) => t("search.securedCount", { count }),
  });

  return (
    <ConfirmButton
      onOpen={() => {
        setDone([]);
        dialog.onOpen();
      }}
      onClose={dialog.onClose}
      label={t("search.secureSeveral")}
      title={t("search.secureTitle")}
      description={t("search.secureBody")}
      onConfirm={secure.mutateAsync}
    >
      <fieldset className="tick-list">
        <legend>{t("admin.sections.users")}</legend>
        {left.map(({ id, email }) => (
          <Checkbox key={id} label={isolate(email)} name="user" value={id} defaultChecked />
        ))}
      </fieldset>
      <SecureEffects />
      <NoteField />
    </ConfirmButton>
  );
}

/** What was done for each account, with any link that is left to hand on. */
export function SecuredUsers({ secured }: { secured: SecuredUser[] }) {
  const { t } = useTranslation();
  const { dismiss } = useOutcomes();
  return (
    <OutcomeCard title={t("search.securedTitle")} onClose={() => dismiss(...secured)}>
      {secured.map((outcome) => (
        <div key={outcome.user.id} className="stack ruled">
          <h3>
            <Person id={outcome.user.id} email={outcome.user.email} />
          </h3>
          <SecureOutcome outcome={outcome} />
        </div>
      ))}
    </OutcomeCard>
  );
}
