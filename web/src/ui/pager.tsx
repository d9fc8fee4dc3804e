import { useEffect } from "react";
import { useTranslation } from "react-i18next";
import { useFormat } from "../i18n/format.ts";
import { useQueryString } from "../use-query-string.ts";
import { Button } from "./button.tsx";
import { pageSize, type Rest } from "./paging.ts";

/** Moves the address through a list: by number if its total is known and its page is full, and else by cursor. */
export function Pager({ total, totalIsLowerBound, truncated, nextCursor }: Rest & { total: number }) {
  const { t } = useTranslation();
  const { number } = useFormat();
  const { get, page, set } = useQueryString();
  if (!totalIsLowerBound && !truncated && !get("cursor")) return <NumberedPager total={total} />;
  return (
    <nav className="pager" aria-label={t("pager.label")}>
      <p className="muted" role="status">
        {t(totalIsLowerBound ? "pager.atLeast" : "pager.inAll", { total: number(total) })}
      </p>
      <div className="actions">
        <Button disabled={page === 1 && !get("cursor")} onClick={() => set({})}>
          {t("pager.first")}
        </Button>
        <Button repeatable disabled={!nextCursor} onClick={() => set({ cursor: nextCursor })}>
          {t("pager.next")}
        </Button>
      </div>
    </nav>
  );
}

function NumberedPager({ total }: { total: number }) {
  const { t } = useTranslation();
  const { number } = useFormat();
  const { page, setPage } = useQueryString();
  const last = Math.max(1, Math.ceil(total / pageSize));

  // Removing a page's only row, or following an old link, leaves the address past the end.
  useEffect(() => {
    if (page > last) setPage(last, { replace: true });
  }, [page, last, setPage]);

  if (!total || page > last) return null;
  const from = number((page - 1) * pageSize + 1);
  const to = number(Math.min(total, page * pageSize));
  return (
    <nav className="pager" aria-label={t("pager.label")}>
      <p className="muted" role="status">
        {t("pager.range", { from, to, total: number(total) })}
      </p>
      {last > 1 && (
        <div className="actions">
          <Button repeatable disabled={page === 1} onClick={() => setPage(page - 1)}>
            {t("pager.previous")}
          </Button>
          <Button repeatable disabled={page === last} onClick={() => setPage(page + 1)}>
            {t("pager.next")}
          </Button>
        </div>
      )}
    </nav>
  );
}
