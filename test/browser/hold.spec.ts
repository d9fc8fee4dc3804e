import type { Route } from "@playwright/test";
import { audit } from "./support/axe.ts";
import { expect, test } from "./support/fixtures.ts";
import { button, card, dialog, field, rows, search, security, toast } from "./support/page.ts";
import { intruder } from "./support/scene.ts";
import { password } from "./support/seed.ts";
import { withMail } from "./support/worker.ts";

test.use({ settings: withMail });

test("a hold outlasts a password that an admin sets, shows on the user's page, and is ended there", async ({
  page,
  seed,
  nextMail,
}) => {
  const [user, email] = [await seed.user("Demo Member"), "moved@example.com"];
  const admin = await seed.signIn(page.context(), await seed.admin());
  await seed.post("/api/auth/admin/update-user", { userId: user.id, data: { email } }, admin);
  await page.goto(`/app/admin/users/${user.id}`);
  await button(page, "Secure this account").click();
  await button(dialog(page), "Secure this account").click();
  const hold = card(page, "On hold");
  await expect(hold).toBeVisible();

  await seed.post("/api/auth/admin/set-user-password", { userId: user.id, newPassword: password }, admin);
  await page.reload();
  await expect(hold).toContainText(`changed from ${user.email}`);
  await audit(page);

  await button(hold, "End the hold").click();
  await expect(dialog(page)).toContainText(`Whoever reads ${email}`);
  await field(page, "Note for the audit log (optional)").fill("Rang the owner");
  await button(dialog(page), "End the hold").click();
  await expect(toast(page, "Hold ended")).toBeVisible();
  await expect(hold).toHaveCount(0);
  await page.getByRole("tab", { name: "Timeline" }).click();
  await expect(rows(page, "Rang the owner")).toContainText(/Hold ended.*demo\.admin@/);

  await seed.post("/api/auth/request-password-reset", { email });
  await nextMail(email, /reset-password/);
});

test("recent activity names a wrong password on a signed-in device, and has words for any other refusal", async ({
  page,
  seed,
  worker,
}) => {
  const user = await seed.account("Demo Member");
  await seed.signIn(page.context(), user);
  const guess = await page.request.post("/api/auth/verify-password", {
    data: { password: "a wrong guess" },
    headers: { Origin: worker.origin },
  });
  expect(guess.status()).toBe(400);
  await expect.poll(() => worker.sql("select 1 from curfew_sign_in where failed")).toHaveLength(1);
  const failure = { created_at: Date.now(), last_at: Date.now(), failed: 1, user_id: user.id };
  await worker.insert(
    "curfew_sign_in",
    ["INVALID_CODE", "AUTHENTICATION_FAILED"].map((reason) => ({ ...failure, id: reason, reason })),
  );

  await page.goto(security);
  for (const text of ["Wrong password on a signed-in device", "Wrong or expired code", "The attempt was refused"]) {
    await expect(card(page, "Recent activity")).toContainText(text);
  }
});

test("a mail that did not go is not shown as sent", async ({ page, seed, worker }) => {
  await worker.configure({ ...withMail, MAIL_DAILY_LIMIT: "1" });
  const [first, second] = [await seed.user("First Member"), await seed.user("Second Member")];
  const admin = await seed.signIn(page.context(), await seed.admin());
  await seed.post(`/api/admin/users/${first.id}/secure`, {}, admin);
  await page.goto(`/app/admin/users/${second.id}`);
  await button(page, "Secure this account").click();
  await button(dialog(page), "Secure this account").click();
  await expect(card(page, "Account secured")).toContainText(/Not sent.*could not be sent.*reset-password\?token=/);
});

test("a copied link is shown as closed once a mailed one replaces it, even if that mail did not go", async ({
  page,
  seed,
}) => {
  const user = await seed.user("Demo Member");
  await seed.signIn(page.context(), await seed.admin());
  await page.goto(`/app/admin/users/${user.id}`);
  await button(page, "Make a link to copy").click();
  await expect(card(page, "Password")).toContainText("Give this link to the owner");
  await page.route("**/password-link", async (route) => {
    const response = await route.fetch();
    await route.fulfill({ response, json: { ...(await response.json()), mailed: false } });
  });
  await button(page, "Email a link").click();
  await expect(page.getByText("The mail service did not take the message")).toBeVisible();
  await expect(card(page, "Password")).not.toContainText("Give this link to the owner");
});

test("one account's slow answer does not keep the next from being secured", async ({ page, seed }) => {
  const victims = await seed.users(["First Victim", "Second Victim"]);
  await seed.givePasswords(victims);
  for (const victim of victims) await seed.attempt(victim, intruder);
  const waiting: Route[] = [];
  await page.route("**/secure", (route) => void waiting.push(route));
  await seed.signIn(page.context(), await seed.admin());
  await page.goto("/app/admin");
  await search(page, intruder.ip);
  await button(card(page, "Users"), "Secure these accounts").click();
  await button(dialog(page), "Secure these accounts").click();
  await expect.poll(() => waiting.length).toBe(2);
  for (const route of waiting) await route.continue();
  await expect(toast(page, "Accounts secured: 2")).toBeVisible();
});
