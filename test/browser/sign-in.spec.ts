import { expect, test } from "./support/fixtures.ts";
import { button, failOnce, field, link, returnToTab, rows, security, signIn, title, toast } from "./support/page.ts";
import { password } from "./support/seed.ts";

const ended = "Your session has ended";

test("a visitor signs up, signs out and signs in again", async ({ page }) => {
  await page.goto("/");
  await expect(page).toHaveURL("/signin");
  await expect(page.getByText(ended)).toHaveCount(0);

  await link(page, "Create an account").click();
  await field(page, "Name").fill("New Member");
  await field(page, "Email").fill("new@example.com");
  await field(page, "Password").fill("short");
  await button(page, "Create account").click();
  await expect(page.getByRole("alert")).toContainText("at least 8 characters");
  await field(page, "Password").fill(password);
  await button(page, "Create account").click();
  await expect(page).toHaveURL(security);
  await expect(rows(page)).toHaveCount(1);

  await button(page, "Sign out").click();
  await expect(page).toHaveURL("/signin");
  await expect(title(page)).toHaveText("Sign in");
  await expect(page.getByText(ended)).toHaveCount(0);

  await signIn(page, "new@example.com", "the wrong password");
  await expect(page.getByRole("alert")).toHaveText("Invalid email or password");
  await signIn(page, "new@example.com", password);
  await expect(page).toHaveURL(security);
});

test("a 401 says that the session ended, and sign-in leads back to the same page", async ({ page, seed, worker }) => {
  const admin = await seed.account("Demo Admin");
  await worker.sql("update user set role = 'admin'");
  await seed.signIn(page.context(), admin);
  await page.goto("/app/admin/sessions");
  await expect(rows(page)).toHaveCount(1);

  await worker.sql("delete from session");
  await field(page, "Show").selectOption("all");
  await button(page, "Filter").click();
  await expect(page).toHaveURL(/\/signin\?/);
  await expect(page.getByText(ended)).toBeVisible();
  await expect(page.getByText(admin.email)).toHaveCount(0);

  await signIn(page, admin.email, password);
  await expect(page).toHaveURL("/app/admin/sessions?tenant=default&show=all");
  await expect(rows(page)).toHaveCount(1);
});

test("the return address never leaves the origin", async ({ page, seed, otherSite }) => {
  await seed.signIn(page.context(), await seed.user("Demo Member"));
  const { host } = new URL(otherSite);
  for (const next of [otherSite, `//${host}`, `/\\${host}`, `/.//${host}`, `/\t/${host}`, "javascript:0", "/signin"]) {
    await page.goto(`/signin?${new URLSearchParams({ next })}`);
    await expect(page, next).toHaveURL(security);
  }
});

test("a 500 signs nobody out", async ({ page, seed }) => {
  await seed.signIn(page.context(), await seed.user("Demo Member"));
  await failOnce(page, "/api/curfew/session");
  await page.goto(security);
  await expect(title(page)).toHaveText("This page could not be loaded");
  await button(page, "Retry").click();
  await expect(rows(page)).toHaveCount(1);

  await failOnce(page, "/api/curfew/session");
  await Promise.all([page.waitForResponse((response) => response.status() === 500), returnToTab(page)]);
  await failOnce(page, "/api/auth/sign-out");
  await button(page, "Sign out").click();
  await expect(toast(page, "Could not sign you out")).toBeVisible();
  await expect(page).toHaveURL(security);
  await expect(rows(page)).toHaveCount(1);
});

test("changing the password signs the other devices out", async ({ page, seed }) => {
  const user = await seed.account("Demo Member");
  await seed.signIn(page.context(), user);
  await seed.session(user);
  await page.goto(security);
  await expect(rows(page)).toHaveCount(2);

  await field(page, "Current password").fill("the wrong password");
  await field(page, "New password").fill(" a new password ");
  await button(page, "Change password").click();
  await expect(page.getByRole("alert")).toHaveText("Invalid password");

  await field(page, "Current password").fill(password);
  await button(page, "Change password").click();
  await expect(toast(page, "Password changed")).toBeVisible();
  await expect(rows(page)).toHaveText([/Current/]);
  await expect(field(page, "New password")).toBeEmpty();
  await seed.post("/api/auth/sign-in/email", { email: user.email, password: " a new password " });
});
