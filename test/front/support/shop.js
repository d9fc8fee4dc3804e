// Curfew in front of the app of app.js, on one database.

import assert from "node:assert/strict";
import { getAuthTables } from "better-auth/db";
import { ok } from "../../support/checks.js";
import { Device, newId, PASSWORD, startCurfew } from "../../support/curfew.js";
import { bundle } from "../../support/workerd.js";
import { optionsOf, PLUGINS } from "./apps.js";

/** The address of the app unless a test gives another. Requests reach it on loopback, under this name. */
export const SHOP = "http://shop.example";

export const CACHE = { cookieCache: { enabled: true, maxAge: 1800 } };
/** An app that can serve a session without looking at the database, in both of the ways that there are. */
export const CACHE_AND_KV = { kv: true, session: { ...CACHE, storeSessionInDatabase: true } };

const EVERYTHING = { fields: true, plugins: Object.fromEntries(Object.keys(PLUGINS).map((name) => [name, {}])) };
const TYPES = { string: "text", boolean: "integer", number: "integer", date: "date" };

/** The tables that Better Auth wants for an app. */
export function schemaOf(description) {
  return Object.values(getAuthTables(optionsOf(description, {})))
    .map(({ modelName, fields }) => {
      const columns = Object.entries(fields).map(([name, { type, unique, references }]) => {
        const cascade = references?.model === "user" ? " references user (id) on delete cascade" : "";
        return `"${name}" ${TYPES[type] ?? "text"}${unique ? " unique" : ""}${cascade}`;
      });
      return `create table "${modelName}" (id text primary key, ${columns});`;
    })
    .join("\n");
}

/** The Worker to put beside Curfew, as its UPSTREAM. */
export const appWorker = async (entry = "app-worker.js") => ({
  name: "app",
  modules: await bundle(`test/front/support/${entry}`),
  kvNamespaces: ["KV"],
});

/** Starts both. The tables suit every plugin, unless `tablesFor` describes the one app that they are for. */
export async function startShop({ tablesFor = EVERYTHING, schema = schemaOf(tablesFor), vars, worker, entry } = {}) {
  const curfew = await startCurfew({
    schema,
    vars,
    worker: { serviceBindings: { UPSTREAM: "app" }, ...worker },
    others: [await appWorker(entry)],
  });
  return new Shop(curfew);
}

class Shop {
  constructor(curfew) {
    this.curfew = curfew;
  }

  async control(name, input = null) {
    const response = await fetch(`${this.curfew.urls.app}/__app/${name}`, {
      method: "POST",
      body: JSON.stringify(input),
    });
    return response.json();
  }

  /**
   * Gives the app these options (see optionsOf) and Curfew these variables, with all that it had learnt forgotten.
   * `address` is where people reach the app, and is its baseURL unless that is given, or null for none.
   */
  async use({ address = SHOP, ...description } = {}, vars = {}) {
    Object.assign(this, { address, basePath: description.basePath ?? "/api/auth" });
    await this.curfew.settled();
    await this.control("use", { ...description, baseURL: description.baseURL === null ? undefined : address });
    await this.curfew.setVars({ ...vars, GENERATION: newId() });
  }

  /** A browser with no cookies. With `alone` it reaches the app without Curfew. */
  device({ alone, headers, cf } = {}) {
    return new Visitor(this, alone ? this.curfew.urls.app : this.curfew.url, headers, cf);
  }

  async signUp({ fields, ...options } = {}) {
    const device = this.device(options);
    const body = { name: "Shopper", email: `${newId()}@example.com`, password: PASSWORD, ...fields };
    return Object.assign(device, ok(await device.postAuth("/sign-up/email", body)));
  }

  async signIn(user, { device, ...options } = {}) {
    device ??= this.device(options);
    return Object.assign(
      device,
      ok(await device.postAuth("/sign-in/email", { email: user.email, password: PASSWORD })),
    );
  }

  /** A user with that role, signed in after they were given it. */
  async withRole(role) {
    const { user } = await this.signUp();
    await this.curfew.sql("update user set role = ? where id = ?", role, user.id);
    return this.signIn(user);
  }

  /** A user whom Curfew has recorded as an admin. */
  async admin() {
    const device = await this.signUp();
    await this.curfew.insert("curfew_admin", [{ user_id: device.user.id, created_at: Date.now() }]);
    return device;
  }
}

class Visitor extends Device {
  constructor(shop, url, headers, cf) {
    super(url, { origin: shop.address, ...headers }, shop.basePath);
    Object.assign(this, { shop, cf });
  }

  fetch(path, { probe, ...init } = {}) {
    const { pathname, search } = new URL(path, this.url);
    const url = this.shop.address + pathname + search;
    return super.fetch(pathname + search, { ...init, probe: { url, cf: this.cf, ...probe } });
  }

  getAuth(route, init) {
    return this.get(this.shop.basePath + route, init);
  }

  postAuth(route, json = {}, init = {}) {
    return this.post(this.shop.basePath + route, json, init);
  }

  /** Another device with the cookies that this one has now. */
  copy(options) {
    return Object.assign(this.shop.device(options), {
      cookies: new Map(this.cookies),
      user: this.user,
      token: this.token,
    });
  }

  /** Whether the app's own page takes the device for signed in. */
  async seesDashboard(init) {
    const { status, body } = await this.get("/dashboard", init);
    assert.ok(status === 200 || status === 401, `${status} ${JSON.stringify(body)}`);
    return status === 200;
  }
}
