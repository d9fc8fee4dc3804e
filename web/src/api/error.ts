import { t } from "i18next";

/** A refusal by the server. Its message is already in the page's language, or empty if the server gave none. */
export class ApiError extends Error {
  readonly status: number;
  readonly code: string | undefined;

  constructor(status: number, body: { code?: string; message?: string } | undefined) {
    // With no code the answer is some proxy's, and its text is not meant for people.
    super(body?.code ? body.message : undefined);
    this.status = status;
    this.code = body?.code;
  }
}

/** Work that the page gave up on, though no request failed. Its message is in the page's language. */
export class StalledError extends Error {}

export function hasStatus(error: unknown, status: number): boolean {
  return error instanceof ApiError && error.status === status;
}

/** Says why a request failed, in the page's language. */
export function explain(error: Error): string {
  if (error instanceof StalledError) return error.message;
  if (!(error instanceof ApiError)) return t("failure.network");
  return error.message || t("failure.server");
}
