import { expect, test } from "./support/fixtures.ts";
import {
  button,
  card,
  confirm,
  dialog,
  exported,
  failOnce,
  field,
  link,
  reloadData,
  returnToTab,
  rows,
  search,
  security,
} from "./support/page.ts";
import { atHome, intruder } from "./support/scene.ts";
import type { User } from "./support/seed.ts";
import { withMail } from "./support/worker.ts";

const secureThese = "Secure these accounts";

test.describe("with mail", () => {
  test.use({ settings: withMail });

  test("from one address to the victims found, secured and told, and the record exported", async ({
    page,
    otherPage,
    seed,
    nextMail,
  }) => {
    const users = await seed.users(["First Victim", "Second Victim", "Careful Member", "Other Member"]);
    const [first, second, careful, other] = users as [User, User, User, User];
    await seed.givePasswords(users);
    for (const user of [first, other]) await seed.attempt(user, atHome);
    await seed.attempt(careful, intruder, "a wrong guess");
    for (const victim of [first, second]) await seed.attempt(victim, intruder);
    // One of the intruder's sessions has gone without a trace, and another is open in a browser elsewhere.
    await seed.sql("delete from session where userId = ?", second.id);
    await seed.signIn(otherPage.context(), second, { ip: "203.0.113.5" });
    await otherPage.goto(security);
    await expect(card(otherPage, "Active sessions")).toContainText("Current");

    await seed.signIn(page.context(), await seed.admin());
    await page.goto("/app/admin");
    await search(page, intruder.ip);
    const found = card(page, "Users");
    await expect(rows(found, "Got in")).toHaveText([/Victim/, /Victim/]);
    await found.getByText("Accounts that were only tried: 1").click();
    await expect(rows(found, "Only tried")).toHaveText([/Careful Member/]);

    await button(found, secureThese).click();
    await expect(dialog(page).getByRole("checkbox", { checked: true })).toHaveCount(2);
    await field(page, "Note for the audit log (optional)").fill("Phished passwords");
    await button(dialog(page), secureThese).click();
    await expect(rows(found, "Secured")).toHaveCount(2);

    for (const victim of [first, second]) {
      expect(await seed.sessionIds(victim)).toEqual([]);
      await nextMail(victim.email, /reset-password/);
    }
    expect(await seed.sessionIds(other)).toHaveLength(1);
    await returnToTab(otherPage);
    await expect(otherPage).toHaveURL(/\/signin/);

    const signIns = await exported(page, card(page, "Sign-ins"));
    expect(signIns.lines.slice(1)).toEqual([second, first, careful].map(({ email }) => expect.stringContaining(email)));
    expect(await seed.attempt(first, intruder)).toBe(401);

    await link(page, "Audit log").click();
    await expect(rows(page, "The password was disabled")).toHaveText(Array(2).fill(/Phished passwords/));
    const secured = (await exported(page)).lines.filter((line) => /,ACCOUNT_SECURED,,.*Phished passwords/.test(line));
    expect(secured.map((line) => /\w+\.victim@[\w.]+/.exec(line)?.[0]).sort()).toEqual([first.email, second.email]);

    await link(rows(page, first.email), "Session ended").click();
    await expect(rows(page, intruder.ip)).toHaveText([/First Victim.*Firefox on macOS.*Singapore.*Account secured/]);
    const sessions = await exported(page);
    expect(sessions.lines.slice(1)).toEqual(Array(2).fill(expect.stringContaining(first.email)));
  });
});

test("securing several spares the unticked, outlasts a failure, and gives the links to hand on", async ({
  page,
  seed,
}) => {
  const users = await seed.users(["First Victim", "Second Victim", "Travelling Member"]);
  const [first, second, spared] = users as [User, User, User];
  for (const user of users) await seed.session(user, { ip: intruder.ip });
  await seed.signIn(page.context(), await seed.admin(), { ip: intruder.ip });
  await page.goto(`/app/admin/search?q=${intruder.ip}`);

  await button(page, secureThese).click();
  const boxes = dialog(page).getByRole("checkbox");
  await expect(boxes).toHaveCount(3);
  await field(page, spared.email).uncheck();

  // Someone who is found while the dialog is open does not join it.
  const late = await seed.user("Late Member");
  await seed.session(late, { ip: intruder.ip });
  await reloadData(page);
  await expect(rows(page, late.email).first()).toBeAttached();
  await expect(boxes).toHaveCount(3);
  await seed.sql("delete from session where userId = ?", late.id);

  await failOnce(page, `/api/admin/users/${second.id}/secure`);
  await button(dialog(page), secureThese).click();
  await expect(dialog(page).getByRole("alert")).toContainText("Something went wrong");
  await expect(boxes).toHaveCount(2);
  expect(await seed.sessionIds(first)).toEqual([]);

  await failOnce(page, "/api/admin/search");
  await button(dialog(page), secureThese).click();
  await expect(page.getByText("The search failed")).toBeVisible();
  await expect(card(page, "Accounts secured").getByText(/\/reset-password/)).toHaveCount(2);
  expect(await seed.sessionIds(second)).toEqual([]);

  await button(page, "Retry").click();
  await link(page, "Revoke all sessions from there").click();
  await expect(rows(page)).toHaveCount(2);
  await expect(rows(page, spared.email)).toBeVisible();

  // The links outlast other pages, but not a change of user.
  await link(page, "Security").click();
  await link(page, "Admin").click();
  await search(page, intruder.ip);
  const outcomes = card(page, "Accounts secured");
  await expect(outcomes.getByText(/\/reset-password/)).toHaveCount(2);
  expect(await page.evaluate(() => JSON.stringify([localStorage, sessionStorage, history.state]))).not.toContain(
    "token",
  );

  // Someone gets in again, and securing again replaces the first outcome.
  const victim = rows(card(page, "Users"), first.email);
  await expect(victim).toContainText("Secured");
  const firstLinks = await outcomes.getByText(/\/reset-password/).allInnerTexts();
  await seed.session(first, { ip: intruder.ip, minutesAgo: 0 });
  await search(page, intruder.ip);
  await confirm(page, "Secure this account", victim);
  await expect(victim).toContainText("Secured");
  await expect(outcomes.getByText(/\/reset-password/)).toHaveCount(2);
  await expect(outcomes.getByText(firstLinks[0] ?? "").or(outcomes.getByText(firstLinks[1] ?? ""))).toHaveCount(1);

  // A later sign-in counts though its session has gone. A failed one does not.
  const later = Date.now() + 5000;
  const attempt = `insert into curfew_sign_in (id, user_id, failed, reason, created_at, last_at)
    values (?1, ?1, ?2 is not null, ?2, ?3, ?3)`;
  await seed.sql(attempt, first.id, null, later);
  await seed.sql(attempt, second.id, "INVALID_EMAIL_OR_PASSWORD", later);
  await search(page, "Victim");
  await expect(rows(card(page, "Users"))).toHaveCount(2);
  await expect(rows(card(page, "Users"), second.email)).toContainText("Secured");
  await expect(button(victim, "Secure this account")).toBeVisible();

  await seed.signIn(page.context(), await seed.user("Next Admin", { role: "admin" }));
  await returnToTab(page);
  await expect(page.locator(".account")).toHaveText("next.admin@example.com");
  await expect(card(page, "Users")).toBeVisible();
  await expect(outcomes).toHaveCount(0);
});
