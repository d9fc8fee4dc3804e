// The ways in which an existing app may have laid out Better Auth's tables.

import { hashPassword } from "better-auth/crypto";
import { DAY, newId, PASSWORD } from "./curfew.js";
import { migration, migrationNames, statementsOf } from "./workerd.js";

const passwordHash = await hashPassword(PASSWORD);

export const ENCODINGS = {
  iso: (ms) => new Date(ms).toISOString(),
  ms: (ms) => ms,
  seconds: (ms) => Math.floor(ms / 1000),
};

export async function dropEverything(curfew) {
  await curfew.settled();
  const tables = await curfew.sql(
    "select name from sqlite_master where type = 'table' and name not glob '_cf*' and name not glob 'sqlite*' order by rowid desc",
  );
  if (tables.length > 0) await curfew.batch(tables.map(({ name }) => [`drop table "${name}"`]));
}

/**
 * An app's database. `extra` adds column definitions by table, `without` leaves out fields such as "user.role",
 * and `timeType` replaces the declaration of the time columns. Rows are given and returned in camelCase.
 */
export class Layout {
  constructor(curfew, options = {}) {
    const defaults = {
      snake: false,
      plural: false,
      times: "iso",
      idType: "text",
      organizations: true,
      admin: true,
      extra: {},
      without: [],
    };
    Object.assign(this, defaults, options, { curfew });
  }

  table(name) {
    return this.plural ? `${name}s` : name;
  }

  column(field) {
    return this.snake ? field.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`) : field;
  }

  /** The statements that make the app's tables, with only the indexes that Better Auth itself asks for. */
  statements() {
    const time = this.timeType ?? (this.times === "iso" ? "date" : "integer");
    const stamps = [`createdAt ${time} not null`, `updatedAt ${time} not null`];
    const owner = `userId ${this.idType} not null references "${this.table("user")}" (id) on delete cascade`;
    const tables = {
      user: [
        ...[
          "name text not null",
          "email text not null unique",
          "emailVerified integer not null",
          "image text",
          ...stamps,
        ],
        ...(this.admin ? ["role text", "banned integer", "banReason text", `banExpires ${time}`] : []),
      ],
      session: [
        ...[
          "token text not null unique",
          owner,
          `expiresAt ${time} not null`,
          "ipAddress text",
          "userAgent text",
          ...stamps,
        ],
        ...(this.admin ? ["impersonatedBy text"] : []),
        ...(this.organizations ? ["activeOrganizationId text"] : []),
      ],
      account: ["accountId text not null", "providerId text not null", owner, "password text", ...stamps],
      ...(this.organizations && {
        organization: ["name text not null", "slug text not null unique", stamps[0]],
        member: [`organizationId ${this.idType} not null`, owner, "role text not null", stamps[0]],
      }),
    };
    return Object.entries(tables).flatMap(([name, own]) => {
      const table = this.table(name);
      const columns = [...own, ...(this.extra[name] ?? [])]
        .filter((column) => !this.without.includes(`${name}.${column.split(" ")[0]}`))
        .map((column) => column.replace(/^\w+/, (field) => `"${this.column(field)}"`));
      const index = `create index "${table}_owner" on "${table}" ("${this.column("userId")}")`;
      return [
        `create table "${table}" (id ${this.idType} primary key not null, ${columns})`,
        ...(own.includes(owner) ? [index] : []),
      ];
    });
  }

  /** Replaces the whole database with this one, migrated as an adopted one is, under a Curfew that has not seen it. */
  async install(vars) {
    await dropEverything(this.curfew);
    const own = migrationNames.slice(1).map(migration).flatMap(statementsOf);
    await this.curfew.batch([...this.statements(), ...own].map((sql) => [sql]));
    await this.restart(vars);
    return this;
  }

  /** Makes Curfew forget what it has detected. */
  restart(vars) {
    return this.curfew.setVars({ ...vars, RESTART: newId() });
  }

  /** A Date is stored in the layout's encoding, and anything else as it is. */
  insert(table, rows) {
    const stored = (value) => (value instanceof Date ? ENCODINGS[this.times](value.getTime()) : value);
    const spelled = (row) =>
      Object.fromEntries(Object.entries(row).map(([field, value]) => [this.column(field), stored(value)]));
    return this.curfew.insert(this.table(table), rows.map(spelled));
  }

  async rows(table, field, value) {
    const rows = await this.curfew.sql(
      `select * from "${this.table(table)}" t where t."${this.column(field)}" = ? order by rowid`,
      value,
    );
    const camel = (name) => name.replace(/_(\w)/g, (_, letter) => letter.toUpperCase());
    return rows.map((row) => Object.fromEntries(Object.entries(row).map(([name, stored]) => [camel(name), stored])));
  }

  async addUser(fields) {
    const [id, stamps] = [newId(), { createdAt: new Date(), updatedAt: new Date() }];
    const user = { id, name: "Test User", email: `${id}@example.com`, emailVerified: 1, ...stamps, ...fields };
    await this.insert("user", [user]);
    await this.insert("account", [
      { id: user.id, accountId: user.id, providerId: "credential", userId: user.id, password: passwordHash, ...stamps },
    ]);
    return user;
  }

  /** Stores one session for each set of fields, and returns their devices. */
  async devicesOf(user, ...fieldSets) {
    const sessions = fieldSets.map((fields) => ({
      id: newId(),
      token: newId(),
      userId: user.id,
      createdAt: new Date(),
      updatedAt: new Date(),
      expiresAt: new Date(Date.now() + 7 * DAY),
      ipAddress: "192.0.2.1",
      ...fields,
    }));
    await this.insert("session", sessions);
    return sessions.map((session) => Object.assign(this.curfew.deviceWith(session), { user }));
  }

  async newDevice(userFields, sessionFields = {}) {
    return (await this.devicesOf(await this.addUser(userFields), sessionFields))[0];
  }
}
