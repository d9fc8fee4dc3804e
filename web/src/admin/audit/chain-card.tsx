import { useMutation, useQueryClient } from "@tanstack/react-query";
import { useTranslation } from "react-i18next";
import { useFormat } from "../../i18n/format.ts";
import { Button } from "../../ui/button.tsx";
import { Copyable } from "../../ui/copyable.tsx";
import { Fact, Facts } from "../../ui/facts.tsx";
import { FormError } from "../../ui/form.tsx";
import { Notice } from "../../ui/notice.tsx";
import { Card } from "../../ui/page.tsx";
import { type Verdict, verifyChain } from "./api.ts";

export function ChainCard() {
  const { t } = useTranslation();
  const queryClient = useQueryClient();
  const verify = useMutation({
    mutationFn: verifyChain,
    // Verifying seals the newest entries.
    onSuccess: () => queryClient.invalidateQueries({ queryKey: ["audit"] }),
  });

  return (
    <Card
      title={t("chain.title")}
      description={t("chain.hint")}
      actions={
        <Button pending={verify.isPending} onClick={() => verify.mutate()}>
          {t("chain.verify")}
        </Button>
      }
    >
      <FormError error={verify.error} />
      {verify.isSuccess && <Result verdict={verify.data} />}
    </Card>
  );
}

function Result({ verdict: { checked, unverified, late, head, problem } }: { verdict: Verdict }) {
  const { t } = useTranslation();
  const { number } = useFormat();
  return (
    <>
      {problem ? (
        <Notice tone="danger">{t(`chain.problems.${problem.kind}`, { position: number(problem.position) })}</Notice>
      ) : unverified ? (
        <Notice tone="warning">{t("chain.partly")}</Notice>
      ) : late ? (
        <Notice tone="warning">{t("chain.sealedLate")}</Notice>
      ) : (
        <Notice tone="success">{t("chain.intact")}</Notice>
      )}
      <Facts>
        <Fact label={t("chain.checked")}>{number(checked)}</Fact>
        {unverified > 0 && <Fact label={t("chain.unverified")}>{number(unverified)}</Fact>}
        {late > 0 && <Fact label={t("chain.late")}>{number(late)}</Fact>}
      </Facts>
      {problem?.id ? (
        <Facts>
          <Fact label={t("chain.entry")}>
            <Copyable value={problem.id} />
          </Fact>
        </Facts>
      ) : (
        head &&
        !problem && (
          <Facts>
            <Fact label={t("chain.head", { position: number(head.position) })}>
              <Copyable value={head.hash} />
            </Fact>
          </Facts>
        )
      )}
    </>
  );
}
