import { agents } from "./support/agents.ts";
import { expect, test } from "./support/fixtures.ts";
import { button, card, dialog, field, link, record, rows, security, title, toast } from "./support/page.ts";

test.use({ inFront: true });

test("a user revokes a session and signs out under the app's base path, whatever its get-session says", async ({
  page,
  seed,
}) => {
  const user = await seed.user("Demo Member");
  await seed.signIn(page.context(), user);
  await seed.session(user, { agent: agents.firefox });
  const revocations = record(page, "/api/v1/shop-auth/revoke-session");
  expect(await (await page.request.get("/api/v1/shop-auth/get-session")).json()).toEqual({ me: user.id });

  await page.goto(security);
  await expect(rows(page)).toHaveText([/Current/, /Firefox/]);
  await expect(page.getByRole("heading", { level: 2 })).toHaveText(["Active sessions", "Recent activity"]);
  await button(page, "Revoke").click();
  await expect(card(page, "Recent activity")).toContainText(/Firefox.*Revoked · from your account/);
  expect(revocations).toHaveLength(1);

  await button(page, "Sign out").click();
  await expect(title(page)).toHaveText("The app's /signin");
  expect(await seed.sessionIds(user)).toEqual([]);
});

test("the app keeps every address that is not one of the pages", async ({ request }) => {
  const theirs = ["/", "/app", "/app/admin", "/app/admin/", "/app/admin/orders", "/app/admin/users/", "/app/settings"];
  for (const path of [...theirs, "/signup", "/forgot-password", "/reset-password", "/verify-email"]) {
    expect(await (await request.get(path)).text()).toBe(`<h1>The app's ${path}</h1>`);
  }
  expect(await (await request.get("/app/secure-account")).text()).toContain('id="root"');
});

test("each role sees the controls that the app gives it, and no others", async ({ page, seed }) => {
  const user = await seed.user("Demo Member");
  await seed.session(user);
  async function openAs(role: string) {
    await seed.signIn(page.context(), await seed.user(`Demo ${role}`, { role }));
    await page.goto(`/app/admin/users/${user.id}`);
  }
  const buttons = page.getByRole("main").getByRole("button");

  await openAs("admin");
  await expect(title(page)).toHaveText("You do not have access to this page");
  await expect(link(page, "Admin")).toHaveCount(0);

  await openAs("helpdesk");
  await expect(buttons).toHaveText(["Copy"]);
  await page.getByRole("tab", { name: "Sessions" }).click();
  await expect(rows(page)).toHaveCount(1);
  await expect(buttons).toHaveCount(0);

  await openAs("moderator");
  await expect(buttons).toHaveText(["Copy", "Ban user"]);
  await expect(page.getByRole("tab")).toHaveText(["Profile"]);
  await button(page, "Ban user").click();
  await expect(button(dialog(page), "Ban user")).toBeVisible();
  await expect(dialog(page).getByRole("checkbox")).toHaveCount(0);
  await button(dialog(page), "Ban user").click();
  await expect(toast(page, "User banned")).toBeVisible();

  await openAs("owner");
  await expect(buttons).toHaveText(["Secure this account", "Copy", "Change role", "Lift ban"]);
  await link(page, "All users").click();
  await expect(rows(page)).toHaveCount(5);
  await expect(button(page, "New user")).toHaveCount(0);
});

test("an owner gives one of the app's roles, and is told that securing leaves the app's password", async ({
  page,
  seed,
  worker,
}) => {
  const user = await seed.user("Demo Member");
  await seed.session(user);
  await seed.signIn(page.context(), await seed.user("Demo Owner", { role: "owner" }));
  await worker.insert("curfew_admin", [{ user_id: user.id, created_at: Date.now() }]);
  await page.goto(`/app/admin/users/${user.id}`);

  await button(page, "Change role").click();
  await expect(dialog(page)).toContainText("curfew admin promote");
  await expect(button(dialog(page), "Change role")).toHaveClass(/danger/);
  await button(dialog(page), "Change role").click();
  await expect(toast(page, "The role was left as it is")).toBeVisible();
  expect(await worker.sql("select 1 from curfew_admin")).toHaveLength(1);

  await button(page, "Change role").click();
  await field(dialog(page), "Role").fill("user, helpdesk");
  await button(dialog(page), "Change role").click();
  await expect(toast(page, "Role changed")).toBeVisible();
  expect(await worker.sql("select role from user where id = ?", user.id)).toEqual([{ role: "user,helpdesk" }]);
  expect(await worker.sql("select 1 from curfew_admin")).toEqual([]);

  await button(page, "Secure this account").click();
  await expect(dialog(page)).toContainText("The password is the app's");
  await expect(dialog(page)).toContainText("Passkeys, linked accounts and API keys");
  await expect(dialog(page)).not.toContainText("password stops working");
  await button(dialog(page), "Secure this account").click();
  await expect(card(page, "Account secured")).toContainText(/Unchanged.*The password is the app's/);
  expect(await seed.sessionIds(user)).toEqual([]);
});
