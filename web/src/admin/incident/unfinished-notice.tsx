import { useTranslation } from "react-i18next";
import { Link } from "wouter";
import { paths, withQuery } from "../../paths.ts";
import { Button } from "../../ui/button.tsx";
import { Notice } from "../../ui/notice.tsx";
import { forgetUnfinished, keyOf, useUnfinished } from "./unfinished.ts";

/** For the pages that ask for a sign-in. Anyone may be reading, so it names no tenant and no criteria. */
export function UnfinishedBeforeSignIn() {
  const { t } = useTranslation();
  return useUnfinished().length > 0 && <Notice tone="danger">{t("incident.unfinishedSignIn")}</Notice>;
}

interface Props {
  /** The key of a revocation whose progress the page shows itself. */
  except?: string;
  onResume?: () => void;
}

/** Each unfinished revocation, with the way back to its criteria. It stays until it is finished or closed. */
export function UnfinishedNotices({ except, onResume }: Props) {
  const { t } = useTranslation();
  const shown = useUnfinished().filter((each) => keyOf(each) !== except);
  return shown.map((each) => (
    <Notice key={keyOf(each)} tone="warning">
      <div className="links">
        <span>{t("incident.unfinished", { tenant: each.tenantName })}</span>
        <Link
          href={withQuery(paths.incident, { tenant: each.tenant })}
          state={{ draft: each.draft }}
          onClick={onResume}
        >
          {t("incident.resume")}
        </Link>
        <Button onClick={() => forgetUnfinished(each)}>{t("common.close")}</Button>
      </div>
    </Notice>
  ));
}
