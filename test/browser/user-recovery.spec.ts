import type { Page } from "@playwright/test";
import { agents } from "./support/agents.ts";
import { audit } from "./support/axe.ts";
import { expect, test } from "./support/fixtures.ts";
import {
  button,
  card,
  dialog,
  field,
  link,
  returnToTab,
  rows,
  security,
  signIn,
  title,
  toast,
} from "./support/page.ts";
import { password } from "./support/seed.ts";
import { withMail } from "./support/worker.ts";

const newPassword = "a password nobody else knows";
const resetLink = /reset-password/;
const verifyLink = /verify-email/;
const deadLink = "This link no longer works";

test.use({ settings: { ...withMail, CHANGE_EMAIL: "on", DELETE_USER: "on" } });

async function choosePassword(page: Page) {
  await field(page, "New password").fill(newPassword);
  await button(page, "Set password").click();
  await expect(title(page)).toHaveText("Sign in");
}

test("a phisher signs in, an admin secures the account, the phisher stays out and the owner returns by mail", async ({
  page,
  otherPage: phisher,
  seed,
  nextMail,
}) => {
  const owner = await seed.account("Demo Member");
  await phisher.goto("/signin");
  await signIn(phisher, owner.email, password);
  await expect(title(phisher)).toHaveText("Security");

  await seed.signIn(page.context(), await seed.admin());
  await page.goto(`/app/admin/users/${owner.id}`);
  await button(page, "Secure this account").click();
  await expect(dialog(page)).toContainText(/password stops working.*emailed a link/);
  await field(page, "Note for the audit log (optional)").fill("Reported a phishing mail");
  await button(dialog(page), "Secure this account").click();
  const outcome = card(page, "Account secured");
  await expect(outcome.getByRole("definition")).toHaveText(["1", "0", "No longer works", "Sent to the user"]);
  await expect(button(outcome, "Copy")).toHaveCount(0);

  await page.getByRole("tab", { name: "Timeline" }).click();
  await expect(rows(page, "Reported a phishing mail").first()).toContainText(/Account secured.*demo\.admin@/);
  await expect(rows(page, "Signed in").first()).toBeVisible();

  await returnToTab(phisher);
  await expect(phisher.getByText("Your session has ended")).toBeVisible();
  await signIn(phisher, owner.email, password);
  await expect(phisher.getByRole("alert")).toHaveText("Invalid email or password");

  const mail = await nextMail(owner.email, resetLink);
  expect(mail.text).not.toContain("Reported a phishing mail");
  await page.goto(mail.link);
  await field(page, "New password").fill(newPassword);
  await button(page, "Set password").click();
  await expect(page.getByText("This browser is signed in as demo.admin@example.com")).toBeVisible();
  await expect(page.getByText("Sign in with it")).toHaveCount(0);
  await button(page, "Sign out").click();
  await expect(toast(page, "Your password is set. Sign in with it.")).toBeVisible();
  await expect(page.getByText("Your session has ended")).toHaveCount(0);
  await expect(field(page, "Email")).toHaveValue(owner.email);
  await signIn(page, owner.email, newPassword);
  const activity = card(page, "Recent activity");
  await expect(activity).toContainText("Account secured · by an admin");
  await expect(activity).toContainText("Wrong email or password");
  await expect(activity).not.toContainText(/phishing|demo\.admin/);

  await phisher.goto(mail.link);
  await expect(title(phisher)).toHaveText(deadLink);
});

test("a forgotten password is replaced by a link that survives a look, a reload and a bad try", async ({
  page,
  otherPage,
  seed,
  nextMail,
}) => {
  const user = await seed.user("Demo Member");
  await seed.session(user);
  await page.goto("/signin");
  await link(page, "Forgot your password?").click();
  await audit(page);
  for (const email of ["nobody@example.com", user.email]) {
    await field(page, "Email").fill(email);
    await button(page, "Send link").click();
    await expect(page.getByText(`If ${email} has an account`)).toBeVisible();
    await button(page, "Try again").click();
  }

  const mail = await nextMail(user.email, resetLink);
  await otherPage.goto(mail.link);
  await expect(title(otherPage)).toHaveText("Choose your password");
  await page.goto(mail.link);
  await expect(page).toHaveURL("/reset-password");
  await page.reload();
  await field(page, "New password").fill("short");
  await button(page, "Set password").click();
  await expect(field(page, "New password")).toHaveAccessibleDescription(/needs at least 8 characters/);
  await audit(page);
  await choosePassword(page);
  expect(await seed.sessionIds(user)).toEqual([]);
  await seed.post("/api/auth/sign-in/email", { email: user.email, password: newPassword });

  await field(otherPage, "New password").fill("a second password");
  await button(otherPage, "Set password").click();
  await expect(title(otherPage)).toHaveText(deadLink);
  await link(otherPage, "Get a new link").click();
  await expect(title(otherPage)).toHaveText("Forgot your password?");
});

test("“This wasn't me” secures the account, but only once it is confirmed", async ({
  page,
  seed,
  worker,
  nextMail,
}) => {
  const user = await seed.account("Demo Member");
  await expect.poll(() => worker.sql("select 1 from curfew_sign_in")).toHaveLength(1);
  await seed.post("/api/auth/sign-in/email", { email: user.email, password }, undefined, {
    "User-Agent": agents.iPhone,
  });
  await seed.signIn(page.context(), user);
  await page.goto(security);
  await expect(card(page, "Recent activity").getByRole("listitem").first()).toContainText(/iPhone.*New device/);

  await page.goto((await nextMail(user.email, /secure-account/)).link);
  await expect(title(page)).toHaveText("Don't recognize that sign-in?");
  await audit(page);
  expect(await seed.sessionIds(user)).toHaveLength(2);

  await button(page, "Secure my account").click();
  await expect(title(page)).toHaveText("Your account is secured");
  expect(await seed.sessionIds(user)).toEqual([]);
  await page.goto((await nextMail(user.email, resetLink)).link);
  await expect(title(page)).toHaveText("Choose your password");
});

test("a user changes their name, verifies and changes their email, and deletes their account", async ({
  page,
  otherPage,
  seed,
  worker,
  nextMail,
}) => {
  const user = await seed.account("Demo Member");
  await seed.signIn(page.context(), user);
  const account = card(page, "Your account");
  const stored = async () =>
    (await worker.sql("select email, emailVerified, language from user left join curfew_language on user_id = id"))[0];

  async function follow(page: Page, to: string, heading: string, done: string) {
    const before = await stored();
    await page.goto((await nextMail(to, verifyLink)).link);
    await expect(title(page)).toHaveText(heading);
    expect(await stored()).toEqual(before);
    await button(page, "Confirm").click();
    await expect(title(page)).toHaveText(done);
  }

  await page.goto(security);
  await button(page, "Change name").click();
  await field(page, "Name").fill("Renamed <b>Member</b>");
  await button(page, "Save").click();
  await expect(account).toContainText(/Renamed <b>Member<\/b>.*Not verified/);

  await button(page, "Verify email").click();
  await expect(toast(page, `A link is on its way to ${user.email}`)).toBeVisible();
  await follow(otherPage, user.email, "Verify your email", "Your email is verified");
  await audit(otherPage);
  await returnToTab(page);
  await expect(account.getByText("Verified", { exact: true })).toBeVisible();
  await audit(page);

  await button(page, "Change email").click();
  await field(page, "New email").fill("moved@example.com");
  await button(page, "Send link").click();
  await expect(toast(page, `To go on, open the link sent to ${user.email}`)).toBeVisible();
  await follow(page, user.email, "Change your email?", "One more step");
  await follow(page, "moved@example.com", "Confirm your new email", "Your email has changed");
  await link(page, "Continue").click();
  await expect(account).toContainText("moved@example.com");

  await field(page, "Language").selectOption("es");
  await expect.poll(stored).toMatchObject({ language: "es" });
  await field(page, "Idioma").selectOption("en");
  await expect.poll(stored).toMatchObject({ language: "en" });

  await button(page, "Delete account").click();
  await field(dialog(page), "Password").fill("the wrong password");
  await button(dialog(page), "Delete account").click();
  await expect(field(dialog(page), "Password")).toHaveAccessibleDescription("Invalid password");
  await field(dialog(page), "Password").fill(password);
  await button(dialog(page), "Delete account").click();
  await expect(toast(page, "Your account has been deleted")).toBeVisible();
  await expect(title(page)).toHaveText("Sign in");
  await expect(page.getByText("Your session has ended")).toHaveCount(0);
  expect(await stored()).toBeUndefined();
});

test("an invited user chooses a password by the mailed link", async ({ page, otherPage, seed, nextMail }) => {
  await seed.signIn(page.context(), await seed.admin());
  await page.goto("/app/admin/users");
  await button(page, "New user").click();
  await field(dialog(page), "Name").fill("New Member");
  await field(dialog(page), "Email").fill("new@example.com");
  await button(page, "Create user").click();
  await expect(card(page, "User created")).toContainText("A link is on its way to new@example.com");

  await otherPage.goto((await nextMail("new@example.com", resetLink)).link);
  await expect(title(otherPage)).toHaveText("Choose your password");
  await choosePassword(otherPage);

  await link(card(page, "User created"), "New Member").click();
  await button(page, "Email a link").click();
  await otherPage.goto((await nextMail("new@example.com", resetLink)).link);
  await expect(title(otherPage)).toHaveText("Choose your password");
});

test("where verification is required, a new user is sent to their mail, and then on to a trusted site", async ({
  page,
  worker,
  otherSite,
  nextMail,
}) => {
  await worker.configure({ ...withMail, REQUIRE_EMAIL_VERIFICATION: "on", BETTER_AUTH_TRUSTED_ORIGINS: otherSite });
  const email = "new@example.com";
  await page.goto("/signup");
  await field(page, "Name").fill("New Member");
  await field(page, "Email").fill(email);
  await field(page, "Password").fill(password);
  await button(page, "Create account").click();
  await expect(title(page)).toHaveText("Check your email");
  await nextMail(email, verifyLink);

  await link(page, "Back to sign in").click();
  await signIn(page, email, password);
  await expect(page.getByText("Verify your email first")).toBeVisible();

  const url = new URL((await nextMail(email, verifyLink)).link);
  url.searchParams.set("callbackURL", `${otherSite}/welcome`);
  await page.goto(url.href);
  await button(page, "Confirm").click();
  await expect(page).toHaveURL(`${otherSite}/welcome`);
  expect(await worker.sql("select emailVerified from user")).toEqual([{ emailVerified: 1 }]);
});
