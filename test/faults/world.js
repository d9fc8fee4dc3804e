// The operations of the model-based test, each sent with faults of its own.

import { DAY, fromNow, HOUR, newId, PASSWORD, sign } from "../support/curfew.js";

const TENANTS = ["red", "blue"];
const ERRORS = ["D1_ERROR: Network connection lost.", "D1_ERROR: D1 DB is overloaded. Too many requests queued."];

export class World {
  #requests = 0;
  counts = { faults: 0, departures: 0, successes: 0, refusals: 0 };

  constructor(curfew, model, random) {
    Object.assign(this, { curfew, model, random });
  }

  async populate() {
    const { curfew } = this;
    this.users = [];
    for (let i = 0; i < 24; i++) this.users.push({ ...(await curfew.addUser()), tenant: TENANTS[i % 3] });
    this.adminUser = await curfew.addUser({ role: "admin" });
    const admin = await curfew.deviceOf(this.adminUser);
    for (const code of TENANTS) await admin.post("/api/v1/tenants", { code, name: code });
    for (const user of this.users.filter((u) => u.tenant)) {
      await admin.post(`/api/v1/tenants/${user.tenant}/members`, { userId: user.id });
    }
    // Keys outlive the revocations that they make.
    this.keys = {};
    for (const code of [...TENANTS, "default"]) {
      const headers = { "x-tenant-code": code };
      const { body } = await admin.post(
        "/api/v1/keys",
        { name: code, permissionNames: ["sessions:revoke"] },
        { headers },
      );
      this.keys[code] = { ...headers, "x-client-key": body.data.key };
    }
    await admin.post("/api/auth/sign-out");
  }

  #faults() {
    const { random } = this;
    const faults = [];
    while (random.chance(faults.length ? 0.5 : 0.2)) {
      faults.push({
        match: random.pick(["", "", "curfew_revoked_session", "curfew_audit", "delete from"]),
        skip: random.below(2),
        times: 1 + random.below(3),
        message: random.pick(ERRORS),
        ...random.weighted([
          [40, { mode: "before" }],
          [40, { mode: "after" }],
          [18, { delay: random.below(30) }],
          [2, { mode: "stall", times: 1 }],
        ]),
      });
    }
    this.counts.faults += faults.length;
    return faults;
  }

  /** The answer has no status if the client left or the Worker went away. */
  async #send(method, path, json, headers, record = {}) {
    const n = ++this.#requests;
    // Each request has an address of its own, by which its audit entry is found.
    record.address = `2001:db8::${(n >> 16).toString(16)}:${(n & 0xffff).toString(16)}`;
    const leaves = this.random.chance(0.03);
    this.counts.departures += leaves;
    const signal = leaves ? AbortSignal.timeout(this.random.below(15)) : undefined;
    const init = {
      probe: { faults: this.#faults() },
      signal,
      headers: { ...headers, "cf-connecting-ip": record.address },
    };
    record.began = this.model.tick();
    const answer = await this.curfew
      .device()
      .call(method, path, json, init)
      .catch(() => ({}));
    record.ended = this.model.tick();
    return answer;
  }

  #noteUse(session, record, accepted) {
    this.counts.refusals += !accepted;
    this.model.uses.push({ session, began: record.began, ended: record.ended, accepted });
  }

  async #sendAs(session, method, path, json, record = {}) {
    const answer = await this.#send(method, path, json, { authorization: `Bearer ${sign(session.token)}` }, record);
    if (answer.status === 200 || answer.status === 401) {
      // Sign-out answers 200 to anyone, and get-session says null.
      if (!path.endsWith("sign-out")) this.#noteUse(session, record, answer.status === 200 && answer.body !== null);
    }
    return answer;
  }

  async #revoke(name, targets, send) {
    const record = { name, targets };
    this.model.revocations.push(record);
    const { status } = await send(record);
    record.succeeded = status === 200 || status === 204;
    this.counts.successes += record.succeeded;
  }

  #asSession(session, path, json, targets) {
    return this.#revoke(path, targets, (record) => this.#sendAs(session, "POST", `/api/auth/${path}`, json, record));
  }

  #asKey(tenant, method, path, json, targets) {
    const inScope = (s) => (tenant === "default" || s.user.tenant === tenant) && targets(s);
    return this.#revoke(path, inScope, (record) => this.#send(method, path, json, this.keys[tenant], record));
  }

  #remember(user, session, creationBegan) {
    this.model.sessions.push({ ...session, user, creationBegan, created: this.model.tick() });
  }

  async #signIn(user) {
    const record = {};
    const { status, body } = await this.#send(
      "POST",
      "/api/auth/sign-in/email",
      { email: user.email, password: PASSWORD },
      {},
      record,
    );
    if (status === 200) this.#remember(user, { token: body.token }, record.began);
  }

  /** As the app behind Curfew would, and old enough for its next use to write. */
  async #signInElsewhere(user) {
    const began = this.model.tick();
    const [session] = await this.curfew
      .addSessions(user, 1, { updatedAt: fromNow(-HOUR), expiresAt: fromNow(2 * DAY) })
      .catch(() => []);
    if (session) this.#remember(user, session, began);
  }

  async #refresh(session) {
    const record = {};
    const { status } = await this.#send(
      "POST",
      "/api/v1/auth/refresh",
      { refreshToken: sign(session.token) },
      {},
      record,
    );
    if (status === 200 || status === 401) this.#noteUse(session, record, status === 200);
  }

  /** Does one random thing. */
  act() {
    const { random, model } = this;
    const user = random.pick([...this.users, this.adminUser]);
    const session = random.pick(model.sessions.slice(-150));
    if (!session) return this.#signInElsewhere(user);
    const sibling = random.pick(model.sessions.filter((s) => s.user === session.user));
    const admin = model.sessions.findLast((s) => s.user === this.adminUser) ?? session;
    const tenant = random.pick([...TENANTS, "default"]);
    const id = session.id ?? newId();
    const ofUser = (u) => (s) => s.user === u;
    return random.weighted([
      [2, () => this.#signIn(user)],
      [32, () => this.#signInElsewhere(user)],
      [30, () => this.#sendAs(session, "GET", "/api/auth/get-session")],
      [5, () => this.#sendAs(session, "GET", "/api/auth/list-sessions")],
      [5, () => this.#sendAs(session, "GET", "/api/auth/verify")],
      [5, () => this.#refresh(session)],
      [2, () => this.#asSession(session, "sign-out", undefined, (s) => s === session)],
      [3, () => this.#asSession(session, "revoke-session", { token: sibling.token }, (s) => s === sibling)],
      [
        1,
        () =>
          this.#asSession(session, "revoke-other-sessions", undefined, (s) => s.user === session.user && s !== session),
      ],
      [1, () => this.#asSession(session, "revoke-sessions", undefined, ofUser(session.user))],
      [
        0.2,
        () =>
          this.#asSession(
            session,
            "change-password",
            { currentPassword: PASSWORD, newPassword: PASSWORD, revokeOtherSessions: true },
            ofUser(session.user),
          ),
      ],
      [
        2,
        () =>
          this.#asSession(admin, "admin/revoke-user-session", { sessionToken: session.token }, (s) => s === session),
      ],
      [1, () => this.#asSession(admin, "admin/revoke-user-sessions", { userId: user.id }, ofUser(user))],
      [1, () => this.#asKey(tenant, "POST", `/admin/sessions/${id}/revoke`, undefined, (s) => s.id === id)],
      [1, () => this.#asKey(tenant, "DELETE", `/api/admin/users/${user.id}/sessions`, undefined, ofUser(user))],
      [1, () => this.#asKey(tenant, "POST", "/api/admin/sessions/revoke", { userId: user.id }, ofUser(user))],
      [0.4, () => this.#asKey(tenant, "POST", "/api/v1/tokens/revoke-all", undefined, () => true)],
      [0.2, () => this.curfew.cron().catch(() => {})],
      [0.1, () => this.#interrupt(() => this.curfew.probe("set", { trap: true }).catch(() => {}))],
    ])();
  }

  async #interrupt(how) {
    this.wasInterrupted = true;
    await how();
  }

  /** Kills workerd with requests in flight, and starts it again on the same data. */
  restart() {
    return this.#interrupt(() => this.curfew.restart());
  }
}
