import type { Locator, Page } from "@playwright/test";
import { audit } from "./support/axe.ts";
import { expect, test } from "./support/fixtures.ts";
import {
  button,
  card,
  confirm,
  dialog,
  failOnce,
  field,
  link,
  reloadData,
  rows,
  security,
  title,
  toast,
} from "./support/page.ts";
import { password, type Seed, type Session } from "./support/seed.ts";

const note = "Note for the audit log (optional)";
const theirKeys = "Also revoke their keys";
const behindDialog = ["landmark-one-main", "page-has-heading-one"];
const shownLink = (within: Locator) => within.locator(".copyable code").innerText();

test("with no mail, nothing offers any", async ({ page, seed }) => {
  await page.goto("/signin");
  await expect(title(page)).toHaveText("Sign in");
  await expect(link(page, "Forgot your password?")).toHaveCount(0);
  for (const path of ["/forgot-password", "/reset-password?error=INVALID_TOKEN"]) {
    await page.goto(path);
    await expect(page.getByText("Ask an admin for a link")).toBeVisible();
    await expect(page.locator("input")).toHaveCount(0);
  }

  await seed.signIn(page.context(), await seed.user("Demo Member", { emailVerified: 0 }));
  await page.goto(security);
  await expect(card(page, "Your account").getByRole("button")).toHaveText(["Change name"]);
  await expect(button(page, "Delete account")).toHaveCount(0);
});

test("an admin invites a user by a copied link, edits them, sets their password and removes them", async ({
  page,
  otherPage,
  seed,
  worker,
}) => {
  const admin = await seed.admin();
  await seed.signIn(page.context(), admin);
  await page.goto("/app/admin/users");

  await button(page, "New user").click();
  await expect(field(page, "First sign-in").getByRole("option")).toHaveText([/link to copy/, /Set a password/]);
  await field(dialog(page), "Name").fill("New Member");
  await field(dialog(page), "Email").fill(admin.email);
  await button(page, "Create user").click();
  await expect(field(dialog(page), "Email")).toHaveAccessibleDescription(/already exists/);
  await audit(page, behindDialog);
  await field(dialog(page), "Email").fill("new@example.com");
  await button(page, "Create user").click();

  const created = card(page, "User created");
  await otherPage.goto(await shownLink(created));
  await expect(title(otherPage)).toHaveText("Choose your password");

  await link(created, "New Member").click();
  await button(page, "Edit").click();
  await field(dialog(page), "The email is verified").check();
  await field(dialog(page), "Email").fill("moved@example.com");
  await expect(field(dialog(page), "The email is verified")).not.toBeChecked();
  await field(dialog(page), "Name").fill("Renamed Member");
  await button(page, "Save").click();
  await expect(title(page)).toHaveText("Renamed Member");

  await expect(card(page, "Password").getByRole("button")).toHaveText(["Make a link to copy", "Set password"]);
  await button(page, "Make a link to copy").click();
  const copied = await shownLink(card(page, "Password"));
  await audit(page);
  await button(page, "Set password").click();
  await field(page, "New password").fill(password);
  await button(dialog(page), "Set password").click();
  await expect(toast(page, "Password set")).toBeVisible();
  await seed.post("/api/auth/sign-in/email", { email: "moved@example.com", password });
  await otherPage.goto(copied);
  await expect(title(otherPage)).toHaveText("This link no longer works");

  await button(page, "Remove user").click();
  await expect(button(dialog(page), "Remove user")).toBeDisabled();
  await field(page, "Type “moved@example.com” to confirm").fill("moved@example.com");
  await button(dialog(page), "Remove user").click();
  await expect(rows(page)).toHaveText([/Demo Admin/]);
  expect(await worker.sql("select id from user")).toEqual([{ id: admin.id }]);
});

test("a user whose invitation fails is still shown as created", async ({ page, seed }) => {
  await seed.signIn(page.context(), await seed.admin());
  await page.route("**/password-link", (route) => route.abort());
  await page.goto("/app/admin/users");
  await button(page, "New user").click();
  await field(dialog(page), "Name").fill("New Member");
  await field(dialog(page), "Email").fill("new@example.com");
  await button(page, "Create user").click();
  await expect(card(page, "User created").getByRole("alert")).toContainText("has no invitation");
  await expect(rows(page)).toHaveCount(2);
});

test("with no mail, securing gives the way back as a link, even to an admin who secures themselves", async ({
  page,
  seed,
}) => {
  const [admin, user] = [await seed.admin(), await seed.user("Demo Member")];
  await seed.signIn(page.context(), admin);
  // A request that names no tenant is now a 404.
  await seed.sql("update session set activeOrganizationId = 'deleted'");
  await page.goto(`/app/admin/users/${user.id}`);
  await button(page, "Make a link to copy").click();
  expect(await shownLink(card(page, "Password"))).toContain("/reset-password");
  await button(page, "Secure this account").click();
  await expect(dialog(page)).toContainText("You get a one-time link");
  await audit(page, behindDialog);
  await button(dialog(page), "Secure this account").click();
  expect(await shownLink(card(page, "Account secured"))).toContain("/reset-password");

  await page.goto(`/app/admin/users/${admin.id}`);
  await confirm(page, "Secure this account");
  await expect(field(page, "New password")).toBeVisible();
  expect(await seed.sessionIds(admin)).toEqual([]);
});

test("a link is shown until it is dismissed, and not once something has closed it", async ({ page, seed }) => {
  await seed.signIn(page.context(), await seed.admin());
  await page.goto(`/app/admin/users/${(await seed.user("Demo Member")).id}`);
  const links = (within: Page | Locator = page) => within.getByText(/\/reset-password/);
  const [secured, passwordCard] = [card(page, "Account secured"), card(page, "Password")];
  async function makeLink() {
    await button(page, "Make a link to copy").click();
    await expect(links(passwordCard)).toBeVisible();
  }
  // The page knows what its own actions close, even if it cannot ask.
  await page.route("**/api/curfew/link", (route) => route.abort());

  await makeLink();
  await confirm(page, "Secure this account");
  await expect(links(secured)).toBeVisible();
  await expect(links()).toHaveCount(1);
  await makeLink();
  await expect(secured).toContainText("The link that was shown here no longer works");
  await page.getByRole("tab", { name: "Sessions" }).click();
  await page.getByRole("tab", { name: "Profile" }).click();
  await expect(links()).toHaveCount(1);

  await button(page, "Edit").click();
  await field(dialog(page), "Email").fill("moved@example.com");
  await button(page, "Save").click();
  await expect(links()).toHaveCount(0);

  await confirm(page, "Secure this account");
  await expect(links(secured)).toBeVisible();
  await button(page, "Set password").click();
  await field(page, "New password").fill(password);
  await button(dialog(page), "Set password").click();
  await expect(links()).toHaveCount(0);
  await button(secured, "Close").click();
  await expect(secured).toHaveCount(0);

  await page.unrouteAll();
  await Promise.all([page.waitForResponse("**/api/curfew/link"), makeLink()]);
  await expect(button(page, "Make a link to copy")).toBeEnabled();
  await expect(links()).toHaveCount(1);
  await seed.sql("delete from curfew_link");
  await reloadData(page);
  await expect(links()).toHaveCount(0);
});

test("the timeline goes back page by page", async ({ page, seed, worker }) => {
  const user = await seed.user("Demo Member");
  const signIn = (age: number) => ({ id: `in-${age}`, user_id: user.id, ip_address: `203.0.113.${age}` });
  const times = (age: number) => ({ created_at: Date.now() - age * 60_000, last_at: Date.now() - age * 60_000 });
  await worker.insert(
    "curfew_sign_in",
    Array.from({ length: 25 }, (_, age) => ({ ...signIn(age), ...times(age) })),
  );
  await seed.signIn(page.context(), await seed.admin());
  await page.goto(`/app/admin/users/${user.id}?tab=timeline`);
  await expect(rows(page)).toHaveCount(20);
  await button(page, "Show older").click();
  await expect(rows(page)).toHaveCount(25);
  await expect(button(page, "Show older")).toHaveCount(0);
  await audit(page);
  await link(rows(page).last(), "203.0.113.24").click();
  await expect(page).toHaveURL(/\/app\/admin\/search\?.*q=203\.0\.113\.24/);
});

/** A tenant whose operator has made a key, which has made another. */
async function tenantWithKeys(page: Page, seed: Seed) {
  const admin = await seed.admin();
  const own = await seed.signIn(page.context(), admin);
  const operator = await seed.user("Demo Operator");
  const code = await seed.tenant("Example Team", [[operator, "owner"]]);
  const inTenant = { "X-Tenant-Code": code };
  const permissionNames = ["roles:update"];
  const makeKey = async (name: string, as?: Session, headers = {}) =>
    (await seed.post("/api/v1/keys", { name, permissionNames }, as, { ...inTenant, ...headers })).data;

  await seed.post("/api/v1/roles/owner/permissions", { permissionNames }, own, inTenant);
  await makeKey("Backups", own);
  const { key } = await makeKey("Deploys", await seed.session(operator));
  await makeKey("Spare", undefined, { "X-Client-Key": key });
  return { admin, own, operator, code };
}

const workingKeys = "select name from curfew_client_key where revoked_at is null order by name";

test("a ban shows the user's keys, and takes them unless the box is cleared", async ({ page, seed, worker }) => {
  const { operator } = await tenantWithKeys(page, seed);
  await page.goto(`/app/admin/users/${operator.id}`);
  await button(page, "Ban user").click();
  await expect(dialog(page).getByRole("listitem")).toHaveText([/Spare.*example-team/, /Deploys.*example-team/]);
  await audit(page, behindDialog);
  await field(page, theirKeys).uncheck();
  await button(dialog(page), "Ban user").click();
  await expect(toast(page, "User banned")).toBeVisible();
  expect(await worker.sql(workingKeys)).toHaveLength(3);
  await confirm(page, "Lift ban");

  // A list that cannot be loaded holds nothing back.
  await failOnce(page, "/api/admin/keys");
  await button(page, "Ban user").click();
  await expect(dialog(page)).toContainText("Could not load the keys");
  await expect(field(page, theirKeys)).toBeChecked();
  await field(page, note).fill("Left the company");
  await button(dialog(page), "Ban user").click();
  await expect(toast(page, "User banned · 2 keys revoked")).toBeVisible();
  expect(await worker.sql(workingKeys)).toEqual([{ name: "Backups" }]);
  expect(
    await worker.sql("select 1 from curfew_audit where action = 'USER_BANNED' and note like '%Left the company'"),
  ).toHaveLength(1);
});

test("a member leaves with their keys, an admin joins with a warning, and the tenant is deleted", async ({
  page,
  seed,
  worker,
}) => {
  const { admin, operator, code } = await tenantWithKeys(page, seed);
  await page.goto(`/app/admin/tenants?members=${code}&tenant=${code}`);
  await field(page, "Email or user ID").fill(operator.email);
  await button(page, "Add member").click();
  await expect(field(page, "Email or user ID")).toHaveAccessibleDescription(/already a member/);
  expect(await worker.sql("select role from member")).toEqual([{ role: "owner" }]);

  await button(page, "Remove").click();
  await expect(dialog(page).getByRole("listitem")).toHaveText(["Spare", "Deploys"]);
  await expect(field(page, theirKeys)).toBeChecked();
  await button(dialog(page), "Remove").click();
  await expect(toast(page, "Member removed · 2 keys revoked")).toBeVisible();

  await field(page, "Email or user ID").fill("nobody@example.com");
  await button(page, "Add member").click();
  await expect(field(page, "Email or user ID")).toHaveAccessibleDescription("User not found");
  await field(page, "Email or user ID").fill(admin.email);
  await button(page, "Add member").click();
  await expect(card(page, "New member")).toContainText("operators can now see their sessions and sign them out");
  await expect(rows(page)).toHaveText([/Demo Admin.*An app admin/]);
  await audit(page);

  await button(page, "Delete tenant").click();
  await field(page, `Type “${code}” to confirm`).fill(code);
  await button(dialog(page), "Delete tenant").click();
  await expect(page.getByText("There are no tenants yet.")).toBeVisible();
  expect(await worker.sql(workingKeys)).toEqual([]);
});

test("every tenant's keys are in one list with their makers, and one goes with those it made", async ({
  page,
  seed,
  worker,
}) => {
  const { own, operator } = await tenantWithKeys(page, seed);
  await seed.post("/api/v1/keys", { name: "Monitoring", permissionNames: ["sessions:read"] }, own);
  await page.goto("/app/admin/keys");
  await expect(rows(page)).toHaveText([
    /Monitoring.*Whole deployment.*View sessions.*demo\.admin@/,
    /Spare.*example-team.*Manage access.*Key: Deploys/,
    /Deploys.*example-team.*demo\.operator@/,
    /Backups/,
  ]);
  await audit(page);

  await field(page, "Made by").fill(operator.email);
  await button(page, "Filter").click();
  await expect(rows(page)).toHaveCount(2);
  await button(rows(page, "demo.operator"), "Revoke").click();
  await expect(dialog(page).getByRole("listitem")).toHaveText([/Spare/]);
  await button(dialog(page), "Revoke").click();
  await expect(toast(page, "2 keys revoked")).toBeVisible();
  await expect(page.getByText("No keys match.")).toBeVisible();
  expect(await worker.sql(workingKeys)).toEqual([{ name: "Backups" }, { name: "Monitoring" }]);
});

test("permissions have plain names, and taking back what has already gone says so", async ({ page, seed, worker }) => {
  const { code } = await tenantWithKeys(page, seed);
  await page.goto(`/app/admin/access?tenant=${code}`);
  await expect(rows(card(page, "Grants"))).toHaveText([/Role: owner.*Manage access/]);
  await expect(rows(card(page, "Client keys"))).toHaveCount(3);
  await expect(page.getByRole("main")).not.toContainText("roles:update");

  await button(page, "Take back").click();
  await worker.sql("delete from curfew_grant");
  await button(dialog(page), "Take back").click();
  await expect(toast(page, "Nothing was taken back: that grant had already gone")).toBeVisible();
});
