import { t } from "i18next";

/** A refusal by the server. Its message is already in the page's language, or empty if the server gave none. */
export class ApiError extends Error {
  readonly status: number;
  readonly code: string | undefined;
  /** The field that a validation error names, such as "ip" for "[body.ip] must be…". */
  readonly field: string | undefined;
  /** The message without the field's name. */
  readonly problem: string;

  constructor(status: number, body: { code?: string; message?: string } | undefined) {
    // With no code the answer is some proxy's, and its text is not meant for people.
    super(body?.code ? body.message : undefined);
    this.status = status;
    this.code = body?.code;
    const named = /^\[\w+\.(.+?)\] (.*)/s.exec(this.message);
    this.field = named?.[1];
    this.problem = named?.[2] ?? this.message;
  }
}

/** Work that the page gave up on, though no request failed. Its message is in the page's language. */
export class StalledError extends Error {}

/** A success that is not the answer asked for, such as a proxy's sign-in page. The request may never have arrived. */
export class ForeignAnswerError extends Error {}

/** Whether Curfew says that there is no session. A wrong password or a dead link can be a 401 too. */
export function isSignedOut(error: unknown): boolean {
  return error instanceof ApiError && error.status === 401 && error.code === "UNAUTHORIZED";
}

/** A 401 with no code is a proxy's, or that of an app behind Curfew. It does not show that the session has ended. */
export function isBareRefusal(error: unknown): boolean {
  return error instanceof ApiError && error.status === 401 && !error.code;
}

export function hasStatus(error: unknown, status: number): boolean {
  return error instanceof ApiError && error.status === status;
}

/** Says why a request failed, in the page's language. */
export function explain(error: Error): string {
  if (error instanceof StalledError) return error.message;
  if (error instanceof ForeignAnswerError || isBareRefusal(error)) return t("failure.foreign");
  if (!(error instanceof ApiError)) return t("failure.network");
  return error.message || t("failure.server");
}
