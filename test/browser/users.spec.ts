import { audit } from "./support/axe.ts";
import { expect, test } from "./support/fixtures.ts";
import {
  button,
  card,
  confirm,
  dialog,
  failOnce,
  field,
  hold,
  link,
  reloadData,
  returnToTab,
  rows,
  security,
  signIn,
  title,
  toast,
} from "./support/page.ts";
import { password } from "./support/seed.ts";

test("users are paged, and searched by name or email", async ({ page, seed }) => {
  await seed.signIn(page.context(), await seed.admin());
  await seed.users(Array.from({ length: 22 }, (_, index) => `Member ${index}`));
  await seed.user("Finance", { name: "100% <i>Finance</i>", email: "billing@example.com", role: "billing", banned: 1 });
  await seed.user("Dated", { name: "2030-01-01T00:00:00.000Z" });

  await page.goto("/app/admin/users?page=9");
  await expect(page.getByText("21–25 of 25")).toBeVisible();
  await expect(button(page, "Next")).toBeDisabled();
  await button(page, "Previous").click();
  await expect(rows(page)).toHaveCount(20);
  await button(page, "Next").click();

  const search = field(page, "Search by name or email");
  await search.fill("dated@");
  await expect(rows(page)).toHaveText([/^2030-01-01T/]);
  await search.fill("0% <i>");
  await expect(rows(page)).toHaveText([/100% <i>Finance<\/i>billing@example\.combillingBanned/]);
  await page.reload();
  await expect(search).toHaveValue("0% <i>");
  await search.fill("nobody");
  await expect(page.getByText("No users match.")).toBeVisible();

  await page.goto("/app/admin/users/missing");
  await expect(title(page)).toHaveText("There is no such user");
});

test("someone with no rights sees nothing of the admin area", async ({ page, seed }) => {
  const admin = await seed.admin();
  await page.goto("/app/admin/users");
  await expect(page).toHaveURL(/\/signin\?next=/);

  await seed.signIn(page.context(), await seed.user("Demo Member", { role: "nonadmin" }));
  const asked = new Set<string>();
  page.on("request", (request) => request.resourceType() === "fetch" && asked.add(new URL(request.url()).pathname));
  for (const path of ["users", `users/${admin.id}`, "sessions", "incident", "audit", "access", "tenants"]) {
    await page.goto(`/app/admin/${path}`);
    await expect(title(page)).toHaveText("You do not have access to this page");
    await expect(page.getByRole("navigation").getByRole("link")).toHaveText(["Security"]);
  }
  expect(asked).toEqual(new Set(["/api/curfew/config", "/api/curfew/session", "/api/v1/me"]));

  const refused = await page.request.post("/api/auth/admin/list-user-sessions", {
    data: { userId: admin.id },
    headers: { Origin: new URL(page.url()).origin },
  });
  expect(refused.status()).toBe(403);
});

test("rights or tenants that cannot be loaded say so, and can be asked for again", async ({ page, seed }) => {
  await seed.tenant("Example Team", []);
  await seed.signIn(page.context(), await seed.admin());
  await failOnce(page, "/api/v1/me");
  await failOnce(page, "/api/v1/tenants");
  await page.goto(security);
  await expect(page.getByRole("alert")).toContainText("Could not check whether you have access");
  await audit(page);
  await button(page, "Retry").click();

  await link(page, "Admin").click();
  await expect(page.getByRole("alert")).toContainText("Some tenants may be missing");
  await button(page, "Retry").click();
  await expect(field(page, "Tenant").getByRole("option")).toHaveText(["Whole deployment", "Example Team"]);
  await expect(page.getByRole("alert")).toHaveCount(0);
});

test("a ban signs the user out and keeps them out until it is lifted", async ({ page, otherPage, seed }) => {
  const user = await seed.account("Demo Member");
  await seed.signIn(otherPage.context(), user);
  await seed.signIn(page.context(), await seed.admin());
  await page.goto(`/app/admin/users/${user.id}`);

  await button(page, "Ban user").click();
  await field(page, "Reason (optional)").fill("Shared its password");
  await field(page, "Duration").selectOption({ label: "7 days" });
  await button(dialog(page), "Ban user").click();
  await expect(card(page, "Account")).toContainText("Banned");
  await expect(card(page, "Ban")).toContainText(/Shared its password.*in 7 days/);

  await otherPage.goto(security);
  await signIn(otherPage, user.email, password);
  await expect(otherPage.getByRole("alert")).toContainText("banned");

  await confirm(page, "Lift ban");
  await expect(card(page, "Account")).toContainText("Active");
  await signIn(otherPage, user.email, password);
  await expect(otherPage).toHaveURL(security);
});

test("the admin role is given and taken beside other roles, but never from the last admin", async ({
  page,
  seed,
  worker,
}) => {
  const admin = await seed.admin();
  const user = await seed.user("Demo Member", { role: "support" });
  await seed.signIn(page.context(), admin);

  await page.goto(`/app/admin/users/${admin.id}`);
  await confirm(page, "Remove admin role");
  await expect(toast(page, "Could not change the role")).toContainText("last admin");
  await expect(button(page, "Ban user")).toHaveCount(0);

  await link(page, "All users").click();
  await link(page, user.name).click();
  await confirm(page, "Make admin");
  await expect(button(page, "Remove admin role")).toBeEnabled();
  expect(await worker.sql("select role from user where id = ?", user.id)).toEqual([{ role: "support,admin" }]);

  await link(page, "All users").click();
  await link(page, admin.name).click();
  await confirm(page, "Remove admin role");
  await expect(title(page)).toHaveText("You do not have access to this page");
  await expect(link(page, "Admin")).toHaveCount(0);
});

test("a reload behind a dialog does not change what it sends", async ({ page, seed }) => {
  const user = await seed.user("Demo Member", { role: "admin" });
  await seed.signIn(page.context(), await seed.admin());
  const stored = async () => (await seed.sql("select name, email, role from user where id = ?", user.id))[0];
  async function changeBehind(column: string, value: string) {
    await seed.sql(`update user set ${column} = ? where id = ?`, value, user.id);
    await reloadData(page);
    await expect(page.locator("main")).toContainText(value);
  }
  await seed.sql("insert into curfew_admin (user_id, created_at) values (?, ?)", user.id, Date.now());
  await page.goto(`/app/admin/users/${user.id}`);

  await button(page, "Edit").click();
  await field(dialog(page), "Name").fill("Renamed Member");
  await changeBehind("email", "moved@example.com");
  await button(page, "Save").click();
  await expect(title(page)).toHaveText("Renamed Member");

  await button(page, "Remove admin role").click();
  await expect(dialog(page)).toContainText("curfew admin promote");
  await changeBehind("role", "support");
  await button(dialog(page), "Remove admin role").click();
  await expect(toast(page, "Role changed")).toBeVisible();
  expect(await stored()).toEqual({ name: "Renamed Member", email: "moved@example.com", role: "user" });
  await expect(button(page, "Make admin")).toBeVisible();
});

test("someone who signs in from another tab sees nothing that the admin had loaded", async ({ page, seed }) => {
  const member = await seed.user("Demo Member");
  await seed.tenant("Hidden Team", []);
  await seed.signIn(page.context(), await seed.admin());
  await page.goto("/app/admin/users");
  await expect(rows(page)).toHaveCount(2);
  await expect(page.locator("body")).toContainText("Hidden Team");

  // With no new answers to replace them, the old ones would stay on screen.
  await hold(page, "/api/auth/admin/list-users");
  await hold(page, "/api/v1/me");
  await seed.signIn(page.context(), member);
  await returnToTab(page);
  await expect(page.locator(".account")).toHaveText(member.email);
  await expect(page.locator("body")).not.toContainText(/Hidden Team|demo\.admin@/);
  await expect(link(page, "Admin")).toHaveCount(0);
});
