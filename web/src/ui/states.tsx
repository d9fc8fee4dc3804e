import type { UseQueryResult } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { useTranslation } from "react-i18next";
import { explain } from "../api/error.ts";
import { Button } from "./button.tsx";
import { Notice } from "./notice.tsx";

export function Loading() {
  const { t } = useTranslation();
  return (
    <div className="state loading" role="status">
      {t("common.loading")}
    </div>
  );
}

export function Empty({ children }: { children: ReactNode }) {
  return (
    <p className="state muted" role="status">
      {children}
    </p>
  );
}

interface ErrorProps {
  title?: string;
  error: Error;
  pending?: boolean;
  onRetry: () => unknown;
}

export function ErrorState({ title, error, pending, onRetry }: ErrorProps) {
  const { t } = useTranslation();
  return (
    <div className="state">
      <div role="alert">
        {title && <p className="strong">{title}</p>}
        <p className="muted">{explain(error)}</p>
      </div>
      <Button pending={pending} onClick={() => onRetry()}>
        {t("common.retry")}
      </Button>
    </div>
  );
}

/** Says that a query failed, where the page goes on without it and would otherwise seem complete. */
export function LoadFailure({ query, failure }: { query: UseQueryResult; failure: string }) {
  const { t } = useTranslation();
  if (!query.isError) return null;
  return (
    <Notice tone="danger">
      <div className="actions">
        <span>
          {failure} {explain(query.error)}
        </span>
        <Button pending={query.isFetching} onClick={() => query.refetch()}>
          {t("common.retry")}
        </Button>
      </div>
    </Notice>
  );
}

interface LoadedProps<T> {
  query: UseQueryResult<T>;
  failure: string;
  children: (data: T) => ReactNode;
}

/** Renders a query's data once it is there. A failed reload replaces the data, which may no longer be true. */
export function Loaded<T>({ query, failure, children }: LoadedProps<T>) {
  if (query.isPending) return <Loading />;
  if (query.isError) {
    return <ErrorState title={failure} error={query.error} pending={query.isFetching} onRetry={query.refetch} />;
  }
  return (
    <div className="results" aria-busy={query.isPlaceholderData || undefined}>
      {children(query.data)}
    </div>
  );
}
