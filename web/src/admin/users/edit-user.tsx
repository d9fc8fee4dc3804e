import { useState } from "react";
import { useTranslation } from "react-i18next";
import { accountErrors } from "../../account/credential-fields.tsx";
import { authClient, unwrap } from "../../api/auth.ts";
import { useAction } from "../../api/use-action.ts";
import { ConfirmButton } from "../../ui/confirm-button.tsx";
import { Checkbox, identifier, TextField } from "../../ui/fields.tsx";
import type { Values } from "../../ui/form.tsx";
import { useSnapshot } from "../../ui/use-snapshot.ts";
import { useOutcomes } from "../outcomes.tsx";
import type { User } from "./user.ts";

export function EditUser({ user: latest }: { user: User }) {
  const { t } = useTranslation();
  const [user, dialog] = useSnapshot(latest);
  const { closeLinks } = useOutcomes();
  const edit = useAction({
    async run(values: Values) {
      const [name, email, emailVerified] = [values.text("name"), values.text("email"), values.has("emailVerified")];
      // What was left alone is not sent, so that it cannot undo a change made since the dialog opened.
      const data = {
        ...(name !== user.name && { name }),
        ...(email !== user.email && { email, emailVerified }),
        ...(emailVerified !== user.emailVerified && { emailVerified }),
      };
      if (!Object.keys(data).length) return;
      const saved = await unwrap(authClient.admin.updateUser({ userId: user.id, data }));
      if (data.email && saved.email !== latest.email) closeLinks(user.id);
    },
    success: t("editUser.done"),
  });
  return (
    <ConfirmButton
      {...dialog}
      label={t("editUser.action")}
      confirmLabel={t("account.save")}
      title={t("editUser.title")}
      description={t("editUser.body")}
      destructive={false}
      errorFields={{ ...accountErrors, "data.name": "name", "data.email": "email" }}
      onConfirm={edit.mutateAsync}
    >
      <Fields user={user} />
    </ConfirmButton>
  );
}

function Fields({ user }: { user: User }) {
  const { t } = useTranslation();
  const [verified, setVerified] = useState(user.emailVerified);
  return (
    <>
      <TextField label={t("common.name")} name="name" autoComplete="off" defaultValue={user.name} required />
      <TextField
        label={t("common.email")}
        name="email"
        type="email"
        defaultValue={user.email}
        onChange={(event) => setVerified(user.emailVerified && event.target.value === user.email)}
        required
        {...identifier}
      />
      <Checkbox
        label={t("editUser.verified")}
        name="emailVerified"
        checked={verified}
        onChange={(event) => setVerified(event.target.checked)}
      />
    </>
  );
}
