// `doctor --probe`: makes a throw-away user, revokes their session through a running deployment, and removes them.

import { createHmac, randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { App } from "../app/app.ts";
import { optionOf } from "../app/settings.ts";
import type { Backend, Diagnosis } from "../backend.ts";
import { newSecret, signingSecret } from "../secret.ts";
import { askForSecret } from "../secret-input.ts";
import { explain, warn } from "../terminal.ts";
import { textOf } from "../wrangler-config.ts";
import { type Answer, Client } from "./client.ts";

export interface Step {
  claim: string;
  result: "ok" | "failed" | "skipped";
  detail: string | null;
}

/** Thrown by a step that this deployment gives no way to take. */
class Skipped extends Error {}

/** How long an audit entry may take. The answer to a revocation waits half a second for it at most. */
const AUDIT_PATIENCE = 10_000;

export async function probe(
  backend: Backend,
  target: URL,
  settings: Diagnosis["settings"],
  app?: App,
): Promise<Step[]> {
  // Where Curfew checks passwords, the probe signs in. Nobody may know the secret there, as `deploy` made it up.
  const secret = settings.hasPasswords ? "" : await findSecret(backend, app);
  const { assumptions } = await backend.run("probe-database", {});
  const steps = assumptions.map(
    ({ claim, failure }): Step => ({ claim, result: failure ? "failed" : "ok", detail: failure }),
  );
  const take = async (claim: string, action: () => Promise<unknown>) => {
    try {
      const detail = await action();
      steps.push({ claim, result: "ok", detail: typeof detail === "string" ? detail : null });
    } catch (error) {
      steps.push({ claim, result: error instanceof Skipped ? "skipped" : "failed", detail: explain(error) });
    }
    return steps.at(-1)?.result !== "failed";
  };

  const { origin } = URL.parse(textOf(backend.vars.BETTER_AUTH_URL)) ?? target;
  const trial = new Trial(backend, new Client(target, origin), settings, app);
  for (const [claim, action] of trial.steps(secret)) {
    if (action && !(await take(claim, action))) break;
  }
  await take("The user is removed", () => trial.end());
  return steps;
}

async function findSecret({ vars }: Backend, app?: App): Promise<string> {
  if (signingSecret(vars)) return signingSecret(vars);
  warn("The probe signs a cookie for its session, so it needs the deployment's secret. The secret is sent nowhere.");
  return signingSecret(await askForSecret(app));
}

function expect({ status, summary }: Answer, expected: number): void {
  if (status !== expected) throw new Error(`${summary}, not ${expected}.`);
}

class Trial {
  #backend: Backend;
  #client: Client;
  #settings: Diagnosis["settings"];
  #app: App | undefined;
  /** The form is the one that d1store/probe.go knows a probe's user by. */
  #email = `curfew-probe-${randomUUID()}@probe.invalid`;
  #userId = "";
  #token = "";
  #canAskApp = false;

  constructor(backend: Backend, client: Client, settings: Diagnosis["settings"], app?: App) {
    this.#backend = backend;
    this.#client = client;
    this.#settings = settings;
    this.#app = app;
  }

  steps(secret: string): [claim: string, action: false | (() => Promise<unknown>)][] {
    const hasApp = this.#backend.project.upstream !== undefined;
    return [
      ["Curfew answers at that address", () => this.#findCurfew()],
      ["A throw-away user has a session", () => (secret ? this.#storeSession(secret) : this.#signIn())],
      ["Curfew accepts the session", () => this.#isAccepted()],
      ["The app accepts the session", hasApp && (() => this.#askApp(200))],
      ["The session is revoked", () => this.#revoke()],
      ["Curfew refuses the same cookies", () => this.#isRefused()],
      ["The app refuses the same cookies", hasApp && (() => this.#askApp(401))],
      ["The revocation is audited", () => this.#isAudited()],
    ];
  }

  #auth(path: string, json?: object): Promise<Answer> {
    return this.#client.call(`${this.#settings.basePath}/${path}`, json);
  }

  async #findCurfew(): Promise<void> {
    const answer = await this.#client.call("/api/curfew/openapi.json");
    if (!answer.body?.openapi) throw new Error(`${answer.summary}. Requests to that address do not reach Curfew.`);
    if (this.#backend.project.upstream) this.#canAskApp = (await this.#auth("list-accounts")).status === 401;
  }

  async #signIn(): Promise<void> {
    const login = { email: this.#email, password: newSecret() };
    this.#userId = (await this.#backend.run("probe-begin", login)).id;
    const answer = await this.#auth("sign-in/email", login);
    if (answer.status === 401) throw new Error(`${answer.summary}. ${this.#otherDatabase()}`);
    expect(answer, 200);
    this.#token = answer.body.token;
  }

  /** Tries each name that the app may have for its cookie, until one signs the user in. */
  async #storeSession(secret: string): Promise<string> {
    ({ id: this.#userId, token: this.#token } = await this.#backend.run("probe-begin", {
      email: this.#email,
      password: "",
    }));
    const signed = `${this.#token}.${createHmac("sha256", secret).update(this.#token).digest("base64")}`;
    const names = this.#cookieNames();
    for (const name of names) {
      this.#client.cookies = new Map([[name, encodeURIComponent(signed)]]);
      if (await this.#isSignedIn()) return `in the cookie ${name}`;
    }
    if (this.#app && optionOf(this.#app, "session.preserveSessionInDatabase")) {
      throw new Error("With preserveSessionInDatabase the app reads sessions from KV alone, so it cannot be probed.");
    }
    throw new Error(
      `get-session took it under none of the names ${names.join(", ")}. The secret may not be the one that Curfew ` +
        `and the app have, or the app may keep its sessions only in KV. ${this.#otherDatabase()}`,
    );
  }

  #cookieNames(): string[] {
    const option = (path: string) => {
      const value = this.#app && optionOf(this.#app, path);
      return typeof value === "string" ? value : undefined;
    };
    const prefix = option("advanced.cookiePrefix") ?? this.#settings.cookiePrefix;
    const name = option("advanced.cookies.session_token.name") ?? `${prefix}.session_token`;
    return [`__Secure-${name}`, name];
  }

  #otherDatabase(): string {
    const [where, remedy] = this.#backend.isRemote
      ? ["deployed", "the DB binding"]
      : ["local", "--persist-to, or add --remote"];
    return `If that address does not serve from the ${where} database, check ${remedy}.`;
  }

  async #isSignedIn(): Promise<boolean> {
    const answer = await this.#auth("get-session");
    expect(answer, 200);
    if (answer.body === undefined) throw new Error(`${answer.summary}.`);
    // The app may have given the answer any shape, with customSession.
    return answer.body !== null;
  }

  async #isAccepted(): Promise<void> {
    if (!(await this.#isSignedIn())) throw new Error("get-session answered null.");
    const listed = await this.#auth("list-sessions");
    if (listed.status === 401) throw new Error(`${listed.summary}. Curfew's secret may not be the app's.`);
    expect(listed, 200);
    if (listed.body?.[0]?.token !== this.#token) throw new Error("list-sessions does not have it.");
    expect(await this.#auth("verify"), 200);
  }

  /** Better Auth's list-accounts stays the app's, needs a session, and trusts the app's cookie cache. */
  async #askApp(expected: number): Promise<void> {
    if (!this.#canAskApp) throw new Skipped("the app has no list-accounts route to ask");
    expect(await this.#auth("list-accounts"), expected);
  }

  async #revoke(): Promise<void> {
    expect(await this.#auth("revoke-session", { token: this.#token }), 200);
  }

  async #isRefused(): Promise<void> {
    if (await this.#isSignedIn()) throw new Error("get-session still answers with the session.");
    expect(await this.#auth("verify"), 401);
  }

  async #isAudited(): Promise<void> {
    for (const end = Date.now() + AUDIT_PATIENCE; Date.now() < end; await sleep(250)) {
      if ((await this.#backend.run("probe-audit", { id: this.#userId })).isAudited) return;
    }
    throw new Error("The audit log has no entry for it.");
  }

  /** Goes by the email, since a call that failed may still have stored the user. */
  async end(): Promise<string | undefined> {
    const { removed } = await this.#backend.run("probe-end", { email: this.#email }).catch((cause) => {
      throw new Error(`${explain(cause)} The next probe removes ${this.#email}.`, { cause });
    });
    if (removed === 0) throw new Skipped("none was made");
    return removed > 1 ? "and what earlier probes had left" : undefined;
  }
}
