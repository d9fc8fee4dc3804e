import type { Page } from "@playwright/test";
import { agents } from "./support/agents.ts";
import { expect, test } from "./support/fixtures.ts";
import {
  button,
  confirm,
  countPaused,
  failOnce,
  hold,
  link,
  logged,
  record,
  rows,
  security,
  title,
  toast,
  toasts,
} from "./support/page.ts";
import type { Seed } from "./support/seed.ts";

const revokeOthers = "Revoke all other sessions";

/** Opens the page as a user who is also signed in on Firefox and on an iPhone. */
async function open(page: Page, seed: Seed, role = "user") {
  const user = await seed.user("Demo Member", { role });
  const own = await seed.signIn(page.context(), user, { minutesAgo: 30 });
  const firefox = await seed.session(user, { agent: agents.firefox, detail: { country: "CA", city: "Toronto" } });
  await seed.session(user, { agent: agents.iPhone, minutesAgo: 10 });
  await page.goto(security);
  await expect(rows(page)).toHaveCount(3);
  return { user, own, firefox };
}

test("the table has three columns, and the current session has a badge and no button", async ({ page, seed }) => {
  await seed.session(await seed.user("Someone Else"));
  await open(page, seed);

  await expect(page.getByRole("columnheader")).toHaveText(["Device", "Created", "Actions"]);
  await expect(rows(page)).toHaveText([
    /Chrome on Windows.*30 minutes ago.*Last active: .*Current/,
    /Firefox on macOS.*Toronto, Canada.*Revoke/,
    /Safari on iPhone.*Revoke/,
  ]);
  await expect(page.getByText("Current", { exact: true })).toHaveCount(1);
  await expect(rows(page, "Current").getByRole("button")).toHaveCount(0);
  await expect(button(page, revokeOthers)).toBeVisible();
});

test("Revoke ends one session, whose browser lands on the sign-in page", async ({ page, otherPage, seed }) => {
  const { user } = await open(page, seed);
  const edge = await seed.signIn(otherPage.context(), user, { agent: agents.edge });
  await otherPage.goto(security);
  await expect(rows(otherPage)).toHaveCount(4);

  await page.reload();
  const requests = record(page, "/api/auth/revoke-session");
  await button(rows(page, "Edge on Windows"), "Revoke").click();
  await expect(toast(page, "Session revoked")).toBeVisible();
  await expect(rows(page)).toHaveCount(3);
  await expect(rows(page, "Edge")).toHaveCount(0);
  expect(requests.map((request) => request.postDataJSON())).toEqual([{ token: edge.token }]);

  await button(otherPage, revokeOthers).click();
  await expect(otherPage).toHaveURL("/signin");
  await expect(otherPage.getByText("Your session has ended")).toBeVisible();
  expect(await seed.sessionIds(user)).toHaveLength(3);
});

test("revoking all others leaves only the current session, of fifty", async ({ page, otherPage, seed }) => {
  const { user, own, firefox } = await open(page, seed);
  await seed.sessions(user, Array(46).fill({}));
  await seed.signIn(otherPage.context(), user);
  await otherPage.goto(security);
  await expect(rows(otherPage)).toHaveCount(50);

  const release = await hold(page, "/api/auth/revoke-other-sessions");
  await button(page, revokeOthers).click();
  await expect(button(page, revokeOthers)).toBeDisabled();
  // Another device gets to one of them first.
  await seed.post("/api/auth/revoke-session", { token: firefox.token }, own);
  release();

  await expect(rows(page)).toHaveText([/Current/]);
  await expect(page.getByRole("button", { name: "Revoke" })).toHaveCount(0);
  expect(await seed.sessionIds(user)).toEqual([own.id]);

  await otherPage.reload();
  await expect(otherPage).toHaveURL("/signin");
  await expect(otherPage.getByText("Your session has ended")).toBeVisible();
});

test("revoking a session that has already ended is no error", async ({ page, seed }) => {
  const { own, firefox } = await open(page, seed);
  await seed.post("/api/auth/revoke-session", { token: firefox.token }, own);
  await button(rows(page, "Firefox"), "Revoke").click();
  await expect(rows(page)).toHaveCount(2);
  await expect(toasts(page)).toHaveText(["Session revoked"]);
});

test("a revocation completes after the person has left the page", async ({ page, seed }) => {
  const { user, firefox } = await open(page, seed, "admin");
  const release = await hold(page, "/api/auth/revoke-session");
  await button(rows(page, "Firefox"), "Revoke").click();
  await link(page, "Admin").click();
  await expect(title(page)).toHaveText("Overview");
  release();

  await expect(toast(page, "Session revoked")).toBeVisible();
  expect(await seed.sessionIds(user)).not.toContain(firefox.id);
  await page.goBack();
  await expect(rows(page)).toHaveText([/Current/, /Safari on iPhone/]);
});

for (const [how, explanation] of [
  ["server", "Something went wrong on the server"],
  ["network", "The server could not be reached"],
] as const) {
  test(`after a ${how} failure, each step says so, is logged and can be tried again`, async ({ page, seed }) => {
    const { user } = await open(page, seed);
    const errors = logged(page, "error");

    await failOnce(page, "/api/auth/list-sessions", how);
    await page.reload();
    await expect(page.getByRole("alert")).toContainText(`Could not load the sessions${explanation}`);
    await button(page, "Retry").click();

    const revoke = button(rows(page, "Firefox"), "Revoke");
    await failOnce(page, "/api/auth/revoke-session", how);
    await revoke.click();
    await expect(toast(page, "Could not revoke the session")).toContainText(explanation);
    await expect(revoke).toBeEnabled();
    expect(await seed.sessionIds(user)).toHaveLength(3);
    await revoke.click();
    await expect(rows(page)).toHaveCount(2);

    await failOnce(page, "/api/auth/revoke-other-sessions", how);
    await button(page, revokeOthers).click();
    await expect(toast(page, "Could not revoke the sessions")).toContainText(explanation);
    expect(await seed.sessionIds(user)).toHaveLength(2);
    await button(page, revokeOthers).click();
    await expect(rows(page)).toHaveCount(1);

    expect(errors.filter((line) => line.startsWith("A request failed"))).toHaveLength(3);
  });
}

for (const gapMs of [150, 300]) {
  test(`a double click on Revoke, ${gapMs} ms apart, ends one session as the next row slides up`, async ({
    page,
    seed,
  }) => {
    const { user } = await open(page, seed);
    const box = await button(rows(page, "Firefox"), "Revoke").boundingBox();
    const [x, y] = [(box?.x ?? 0) + 10, (box?.y ?? 0) + 10];

    // The page's clock stands still, so the gap is the same however slow the machine.
    await page.clock.install();
    await page.clock.pauseAt(Date.now() + 60_000);
    const revocations = record(page, "/api/auth/revoke-session");
    const reloaded = ["list-sessions", "curfew/activity"].map((path) => page.waitForResponse(`**/${path}`));
    await page.mouse.click(x, y);
    await Promise.all(reloaded);
    await countPaused(rows(page)).toBe(2);
    await page.clock.runFor(gapMs);
    await page.mouse.click(x, y);

    await page.clock.resume();
    await expect(toast(page, "Session revoked")).toBeVisible();
    expect(revocations).toHaveLength(1);
    expect(await seed.sessionIds(user)).toHaveLength(2);
  });
}

test("a proxy's 200 or 401 with a page of its own is an error, and signs nobody out", async ({ page, seed }) => {
  const { user } = await open(page, seed, "admin");
  await page.route(/revoke-session$|\/api\/admin\/sessions\/\w+$/, (route) =>
    route.fulfill({ contentType: "text/html", body: "<h1>Sign in to the network</h1>" }),
  );
  const refused = toast(page, "Could not revoke the session");

  await button(rows(page, "Firefox"), "Revoke").click();
  await expect(refused).toContainText("such as a proxy");
  await page.goto("/app/admin/sessions");
  await confirm(page, "Revoke", rows(page, "Firefox"));
  await expect(refused).toContainText("such as a proxy");
  await expect(toasts(page)).toHaveCount(1);
  expect(await seed.sessionIds(user)).toHaveLength(3);

  await page.addInitScript("window.setInterval = () => 0");
  await page.goto(security);
  const challenge = { status: 401, contentType: "text/html", body: "<h1>Sign in to the proxy</h1>" };
  await page.route(/revoke-session$/, (route) => route.fulfill(challenge));
  await page.route("**/api/curfew/session", (route) => route.fulfill(challenge), { times: 1 });
  await button(rows(page, "Firefox"), "Revoke").click();
  await expect(refused).toContainText("such as a proxy");
  await expect(rows(page)).toHaveCount(3);

  // An app's 401 may have no code either, so the page asks Curfew.
  await seed.sql("delete from session");
  await button(rows(page, "Firefox"), "Revoke").click();
  await expect(page.getByText("Your session has ended")).toBeVisible();
});
