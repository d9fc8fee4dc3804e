// The demo's users and sessions. Only `npm start` uses them, on the local database; the package leaves scripts/ out.

import { randomBytes } from "node:crypto";
import { hashPassword } from "better-auth/crypto";

export const DEMO_PASSWORD = "curfew-demo";

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

const WEBKIT = "AppleWebKit/605.1.15 (KHTML, like Gecko)";
const BLINK = "AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0";

const agents = {
  macChrome: `Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) ${BLINK} Safari/537.36`,
  macSafari: `Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) ${WEBKIT} Version/18.5 Safari/605.1.15`,
  windowsEdge: `Mozilla/5.0 (Windows NT 10.0; Win64; x64) ${BLINK} Safari/537.36 Edg/141.0.0.0`,
  linuxFirefox: "Mozilla/5.0 (X11; Linux x86_64; rv:143.0) Gecko/20100101 Firefox/143.0",
  iPhone: `Mozilla/5.0 (iPhone; CPU iPhone OS 18_5 like Mac OS X) ${WEBKIT} Version/18.5 Mobile/15E148 Safari/604.1`,
  iPad: `Mozilla/5.0 (iPad; CPU OS 18_5 like Mac OS X) ${WEBKIT} Version/18.5 Mobile/15E148 Safari/604.1`,
  android: `Mozilla/5.0 (Linux; Android 15; Pixel 9) ${BLINK} Mobile Safari/537.36`,
  tauri: `Mozilla/5.0 (Windows NT 10.0; Win64; x64) ${BLINK} Safari/537.36 Tauri/2.8.0`,
  script: "curl/8.14.1",
};

/** The addresses are from the ranges that are reserved for documentation. */
const places = {
  london: { address: "192.0.2.14", country: "GB", city: "London" },
  madrid: { address: "192.0.2.87", country: "ES", city: "Madrid" },
  cairo: { address: "198.51.100.23", country: "EG", city: "Cairo" },
  toronto: { address: "198.51.100.190", country: "CA", city: "Toronto" },
  singapore: { address: "203.0.113.66", country: "SG", city: "Singapore" },
  saoPaulo: { address: "2001:db8:4f2a::17", country: "BR", city: "São Paulo" },
};

export interface Login {
  email: string;
  about: string;
}

interface DemoUser extends Login {
  name: string;
  role?: string;
  tenantRole?: string;
  sessions: [agent: keyof typeof agents, place: keyof typeof places, idleFor: number][];
}

const users: DemoUser[] = [
  {
    email: "admin@example.com",
    about: "an admin of the whole deployment",
    name: "Demo Admin",
    role: "admin",
    sessions: [
      ["macSafari", "london", 3 * HOUR],
      ["iPhone", "london", DAY],
    ],
  },
  {
    email: "user@example.com",
    about: "an ordinary user, on five devices",
    name: "Demo User",
    sessions: [
      ["macChrome", "madrid", 4 * MINUTE],
      ["tauri", "madrid", 35 * MINUTE],
      ["android", "saoPaulo", 6 * HOUR],
      ["iPad", "toronto", 2 * DAY],
      ["linuxFirefox", "singapore", 3 * DAY],
    ],
  },
  {
    email: "owner@example.com",
    about: "the owner of the tenant `example`",
    name: "Tenant Owner",
    tenantRole: "owner",
    sessions: [
      ["windowsEdge", "cairo", 12 * MINUTE],
      ["android", "cairo", 20 * HOUR],
    ],
  },
  {
    email: "member@example.com",
    about: "a member of that tenant",
    name: "Tenant Member",
    tenantRole: "member",
    sessions: [
      ["linuxFirefox", "toronto", 50 * MINUTE],
      ["iPhone", "toronto", 9 * HOUR],
      ["script", "singapore", 2 * DAY],
    ],
  },
];

type Row = [table: string, columns: Record<string, string | number>];

const newId = () => randomBytes(16).toString("hex");
const iso = (time: number) => new Date(time).toISOString();

function* demoRows(now: number, password: string): Generator<Row> {
  const createdAt = iso(now - 30 * DAY);
  const times = { createdAt, updatedAt: createdAt };
  const organizationId = newId();
  yield ["organization", { id: organizationId, name: "Example Tenant", slug: "example", createdAt }];
  for (const { email, name, role = "user", tenantRole, sessions } of users) {
    const userId = newId();
    yield ["user", { id: userId, name, email, emailVerified: 1, role, banned: 0, ...times }];
    yield ["account", { id: newId(), accountId: userId, providerId: "credential", userId, password, ...times }];
    if (tenantRole) yield ["member", { id: newId(), organizationId, userId, role: tenantRole, createdAt }];
    for (const [agent, place, idleFor] of sessions) {
      const { address: ipAddress, country, city } = places[place];
      const id = newId();
      const active = now - idleFor;
      const expires = active + 7 * DAY;
      const life = { createdAt: iso(active - DAY), updatedAt: iso(active), expiresAt: iso(expires) };
      yield ["session", { id, token: newId(), userId, ipAddress, userAgent: agents[agent], ...life }];
      yield ["curfew_session_detail", { session_id: id, country, city, review_at: expires }];
    }
  }
}

/** Fills a database that has no users, in one transaction. Returns the demo logins that the database has. */
export async function seedDemo(db: D1Database): Promise<Login[]> {
  if (!(await db.prepare('select 1 from "user" limit 1').first())) {
    const rows = [...demoRows(Date.now(), await hashPassword(DEMO_PASSWORD))];
    await db.batch(
      rows.map(([table, columns]) => {
        const names = Object.keys(columns);
        const sql = `insert into "${table}" (${names.map((name) => `"${name}"`)}) values (${names.map(() => "?")})`;
        return db.prepare(sql).bind(...Object.values(columns));
      }),
    );
  }
  const { results } = await db
    .prepare('select email from "user" where email in (select value from json_each(?))')
    .bind(JSON.stringify(users.map(({ email }) => email)))
    .all<{ email: string }>();
  return users.filter(({ email }) => results.some((row) => row.email === email));
}
