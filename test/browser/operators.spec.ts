import { agents } from "./support/agents.ts";
import { expect, test } from "./support/fixtures.ts";
import { button, card, confirm, dialog, exported, field, link, record, rows, security, title } from "./support/page.ts";

test("all sessions are filtered and revoked, and ended ones say why", async ({ page, seed }) => {
  const user = await seed.user("Demo Member");
  await seed.sessions(user, [{ agent: agents.firefox, detail: { client_id: "console" } }, {}]);
  await seed.signIn(page.context(), await seed.admin());
  await page.goto("/app/admin/sessions");
  await expect(rows(page)).toHaveCount(3);

  await field(page, "User ID").fill(user.id);
  await button(page, "Filter").click();
  await expect(rows(page)).toHaveCount(2);
  await field(page, "Client ID").fill("console");
  await button(page, "Filter").click();
  await expect(rows(page)).toHaveText([/Firefox on macOS.*Client: console/]);

  await confirm(page, "Revoke");
  await expect(page.getByText("No sessions match.")).toBeVisible();
  await field(page, "Show").selectOption("all");
  await button(page, "Filter").click();
  await expect(rows(page)).toHaveText([/Firefox on macOS.*Revoked/]);

  await button(page, "Clear").click();
  await expect(rows(page)).toHaveCount(2);
  await page.goBack();
  await expect(field(page, "Client ID")).toHaveValue("console");
});

test("an admin sets up a tenant, whose operator gets only what is granted there", async ({ page, otherPage, seed }) => {
  const operator = await seed.user("Demo Operator");
  await seed.signIn(otherPage.context(), operator);
  await seed.signIn(page.context(), await seed.admin());

  await page.goto("/app/admin/tenants");
  await field(page, "Name").fill("Example Team");
  await field(page, "Code").fill("default");
  await button(page, "Create tenant").click();
  await expect(page.getByRole("alert")).toContainText("lower-case letters");
  await field(page, "Code").fill("example");
  await button(page, "Create tenant").click();

  await link(page, "Members").click();
  await field(page, "Email or user ID").fill(operator.email);
  await button(page, "Add member").click();
  await button(page, "Change role").click();
  await field(dialog(page), "Role").fill("support");
  await button(dialog(page), "Change role").click();
  await expect(rows(page)).toHaveText([/Demo Operator.*support/]);

  await link(page, "Access").click();
  await field(page, "Tenant").selectOption({ label: "Example Team" });
  await expect(page.getByText("Scope: Example Team")).toBeVisible();
  const grants = card(page, "Grants");
  await field(grants, "Grant to").selectOption("role");
  await field(grants, "Role").fill("support");
  await button(grants, "Grant").click();
  await expect(grants.getByRole("alert")).toHaveText("Choose at least one permission.");
  await field(grants, "View sessions").check();
  await button(grants, "Grant").click();
  await expect(rows(grants)).toHaveText([/Role: support.*View sessions/]);
  await field(grants, "Email or user ID").fill(operator.email);
  await field(grants, "Read the audit log").check();
  await button(grants, "Grant").click();
  await expect(rows(grants)).toHaveCount(2);

  await otherPage.goto(security);
  await link(otherPage, "Admin").click();
  await expect(otherPage).toHaveURL("/app/admin/overview?tenant=example");
  const menu = otherPage.getByRole("navigation", { name: "Admin" });
  await expect(menu.getByRole("link")).toHaveText(["Overview", "All sessions", "Sign-ins", "Audit log"]);
  await link(menu, "All sessions").click();
  await expect(rows(otherPage)).toHaveText([/Demo Operator/]);
  await link(menu, "Audit log").click();
  await expect(rows(otherPage, "Permission granted")).toHaveCount(2);
  await expect(button(otherPage, "Verify the chain")).toHaveCount(0);
  await field(otherPage, "Tenant").selectOption("default");
  await expect(title(otherPage)).toHaveText("You do not have access to this page");

  await confirm(page, "Take back", rows(grants, operator.email));
  await expect(rows(grants)).toHaveCount(1);
  await confirm(page, "Take back");
  await expect(grants).toContainText("Nothing has been granted yet.");

  await link(page, "Tenants").click();
  await link(page, "Members").click();
  await confirm(page, "Remove");
  await expect(page.getByText("There are no members yet.")).toBeVisible();
  await otherPage.goto("/app/admin/sessions?tenant=example");
  await expect(title(otherPage)).toHaveText("You do not have access to this page");
});

test("a key is shown once, and works until it is revoked", async ({ page, seed, request }) => {
  await seed.signIn(page.context(), await seed.admin());
  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await page.goto("/app/admin/access");
  const keys = card(page, "Client keys");

  await field(keys, "Name").fill("Monitoring");
  await field(keys, "Expires after").selectOption({ label: "7 days" });
  await field(keys, "View sessions").check();
  await button(keys, "Create key").click();
  await button(keys, "Copy").click();
  await expect(page.getByText("Copied")).toBeVisible();
  const key = await page.evaluate(() => navigator.clipboard.readText());
  await button(keys, "I have saved it").click();
  await expect(rows(keys)).toHaveText([/Monitoring.*View sessions.*in 7 days/]);
  await expect(page.getByText(key)).toHaveCount(0);

  const headers = { "X-Client-Key": key, "X-Tenant-Code": "default" };
  expect((await request.get("/api/admin/sessions", { headers })).status()).toBe(200);
  await confirm(page, "Revoke");
  await expect(rows(keys)).toHaveText([/Revoked/]);
  expect((await request.get("/api/admin/sessions", { headers })).status()).toBe(401);
});

test("the audit log is filtered, and exported whole however long it is", async ({ page, seed, worker }) => {
  const own = await seed.signIn(page.context(), await seed.admin());
  await seed.post("/api/v1/tenants", { code: "example", name: "Example" }, own);
  const entries = 6000;
  await worker.sql(
    `with recursive n(i) as (select 1 union all select i + 1 from n where i < ?)
     insert into curfew_audit (id, created_at, action, actor_type, kind, count, reason)
     select 'entry-' || i, ? + i, 'LOGOUT', 'system', 'single', 1, 'IDLE_TIMEOUT' from n`,
    entries,
    Date.parse("2020-05-17T23:00:00Z"),
  );
  await page.goto("/app/admin/audit");
  await expect(page.getByText("1–20 of 6,001")).toBeVisible();

  await field(page, "Event").selectOption({ label: "Tenant created" });
  await button(page, "Filter").click();
  await expect(rows(page)).toHaveText([/Tenant created/]);
  await button(page, "Clear").click();
  await field(page, "From").fill("2020-05-17");
  await field(page, "To").fill("2020-05-17");
  await button(page, "Filter").click();
  await expect(page.getByText("1–20 of 6,000")).toBeVisible();
  await expect(rows(page).first()).toContainText(/Idle too long.*System/);

  const parts = record(page, "/api/v1/auth/logs.csv");
  const { name, lines } = await exported(page);
  expect(name).toMatch(/^audit-default-\d{4}-\d\d-\d\d\.csv$/);
  expect(parts.length).toBeGreaterThan(1);
  expect(lines).toHaveLength(entries + 1);
  expect(new Set(lines.filter((line) => line.includes("IDLE_TIMEOUT"))).size).toBe(entries);
});
