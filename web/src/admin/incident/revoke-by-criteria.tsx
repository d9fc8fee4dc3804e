import { useMutation } from "@tanstack/react-query";
import { useEffect, useState } from "react";
import { useTranslation } from "react-i18next";
import { Link } from "wouter";
import { StalledError } from "../../api/error.ts";
import { useSession } from "../../api/session.ts";
import { useAction } from "../../api/use-action.ts";
import { useFormat } from "../../i18n/format.ts";
import { paths } from "../../paths.ts";
import { ConfirmButton } from "../../ui/confirm-button.tsx";
import { Fact, Facts } from "../../ui/facts.tsx";
import { Notice } from "../../ui/notice.tsx";
import { Card } from "../../ui/page.tsx";
import { NoteField, noteOf } from "../note-field.tsx";
import { useAdminLink, useScope } from "../scope.ts";
import { SessionsTable } from "../sessions/sessions-table.tsx";
import { type Preview, previewMatches, revokeMatches } from "./api.ts";
import { type Draft, firstDraft, keepDraft, toCriteria } from "./criteria.ts";
import { CriteriaForm } from "./criteria-form.tsx";
import { forgetUnfinished, keyOf, markUnfinished, useUnfinished } from "./unfinished.ts";
import { UnfinishedNotices } from "./unfinished-notice.tsx";

/** Only the criteria of the preview on screen can be revoked: any edit discards it. */
export function RevokeByCriteria({ onResume }: { onResume: () => void }) {
  const { t } = useTranslation();
  const { tenant, tenantName, can } = useScope();
  const operatorId = useSession().user.id;
  const unfinished = useUnfinished().filter((each) => each.tenant === tenant);
  const link = useAdminLink();
  const [count, setCount] = useState(0);
  const [initial] = useState(() => firstDraft(unfinished.at(-1)?.draft));

  const preview = useMutation({ mutationFn: (draft: Draft) => previewMatches(tenant, toCriteria(draft)) });
  const revoke = useAction({
    async run({ draft, note }: { draft: Draft; note?: string }) {
      const begun = { operatorId, tenant, tenantName, draft, note };
      markUnfinished(begun);
      // A second attempt counts on from where the first was cut short.
      const revoked = await revokeMatches(tenant, { ...toCriteria(draft), note }, (soFar) => setCount(count + soFar));
      forgetUnfinished(begun);
      return count + revoked;
    },
    success: (count) => t("revoke.count", { count }),
    failure: t("revoke.manyFailed"),
  });
  const stalled = revoke.error instanceof StalledError;
  const previewed = preview.variables && keyOf({ tenant, draft: preview.variables });

  useEffect(() => {
    if (Object.values(initial).some(Boolean)) preview.mutate(initial);
  }, [initial, preview.mutate]);

  function startOver() {
    preview.reset();
    revoke.reset();
    setCount(0);
  }

  return (
    <Card title={t("incident.title")} description={t("incident.hint")}>
      <UnfinishedNotices
        except={revoke.isPending || count > 0 || stalled ? previewed : undefined}
        onResume={onResume}
      />
      <CriteriaForm
        initial={initial}
        pending={preview.isPending}
        locked={revoke.isPending}
        error={preview.error}
        onChange={startOver}
        onPreview={(draft) => {
          startOver();
          keepDraft(draft);
          preview.mutate(draft);
        }}
      />
      {revoke.isSuccess ? (
        <Notice tone="success">
          {t("revoke.count", { count })}{" "}
          {can("audit:read") && <Link href={link(paths.audit, { action: "LOGOUT" })}>{t("incident.toAudit")}</Link>}
        </Notice>
      ) : (
        preview.isSuccess &&
        (preview.data.matched === 0 && !preview.data.more ? (
          <Notice tone="neutral">{t("sessions.noMatch")}</Notice>
        ) : (
          <div className="results ruled">
            <Matches preview={preview.data} />
            {(count > 0 || stalled) && (
              <Notice tone="warning">
                {t("incident.partial", { count })} {stalled && t("incident.tooBroad")}
              </Notice>
            )}
            <div className="actions actions-end">
              <ConfirmButton
                label={t("incident.revoke")}
                title={
                  preview.data.more
                    ? t("incident.confirmOpenTitle")
                    : t("incident.confirmTitle", { count: preview.data.matched })
                }
                description={t("incident.confirmBody")}
                pending={revoke.isPending}
                onConfirm={(values) => revoke.mutate({ draft: preview.variables, note: noteOf(values) })}
              >
                <NoteField defaultValue={unfinished.find((each) => keyOf(each) === previewed)?.note} />
              </ConfirmButton>
            </div>
          </div>
        ))
      )}
    </Card>
  );
}

function Matches({ preview: { matched, users, sample, more } }: { preview: Preview }) {
  const { t } = useTranslation();
  const { number } = useFormat();
  const amount = (value: number) => (more ? t("incident.atLeast", { amount: number(value) }) : number(value));
  return (
    <>
      <div className="figures" role="status">
        <Facts>
          <Fact label={t("incident.matched")}>{amount(matched)}</Fact>
          <Fact label={t("incident.users")}>{amount(users)}</Fact>
        </Facts>
      </div>
      <SessionsTable label={t("incident.matched")} sessions={sample} empty={t("incident.noSample")} withoutState />
      {sample.length > 0 && sample.length < matched && <p className="muted">{t("incident.sample")}</p>}
    </>
  );
}
