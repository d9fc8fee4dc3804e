import { expect, test } from "./support/fixtures.ts";
import { card, record, returnToTab, rows, security, title } from "./support/page.ts";

const ended = "Your session has ended";

for (const path of [security, "/app/admin/users"]) {
  test(`a tab on ${path} leaves within 30 seconds of its session's end`, async ({ page, seed, worker }) => {
    await page.clock.install();
    await seed.signIn(page.context(), await seed.admin());
    await page.goto(path);
    await expect(rows(page)).toHaveCount(1);

    // The jump sets off one question. The session ends just after its answer, which is the worst moment.
    await Promise.all([page.waitForResponse("**/api/curfew/session"), page.clock.pauseAt(Date.now() + 600_000)]);
    await worker.sql("delete from session");
    const asked = page.waitForRequest("**/api/curfew/session");
    await page.clock.runFor(24_000);
    await asked;
    await page.clock.resume();
    await expect(page.getByText(ended)).toBeVisible();
  });
}

test("a tab leaves at once when its window gets the focus", async ({ page, seed, worker }) => {
  await seed.signIn(page.context(), await seed.user("Demo Member"));
  // With the timer out of the way, only the focus can tell.
  await page.addInitScript("window.setInterval = () => 0");
  await page.goto(security);
  await expect(rows(page)).toHaveCount(1);
  await worker.sql("delete from session");
  await page.evaluate(() => dispatchEvent(new Event("focus")));
  await expect(page.getByText(ended)).toBeVisible();
});

test("an unattended tab is not activity, and its lists reload once a person is back", async ({
  page,
  seed,
  worker,
}) => {
  await page.clock.install();
  const user = await seed.admin();
  const { id } = await seed.signIn(page.context(), user, { minutesAgo: 0 });
  await page.goto(security);
  await expect(card(page, "Recent activity")).toContainText("Nothing has been recorded yet.");
  await page.waitForLoadState("networkidle");

  const longAgo = new Date(Date.now() - 2 * 86_400_000).toISOString();
  await worker.sql("update session set updatedAt = ?", longAgo);
  await seed.session(user);
  const asked = new Set<string>();
  page.on("request", (request) => asked.add(new URL(request.url()).pathname));
  for (const happen of [
    () => page.clock.fastForward(600_000),
    () => returnToTab(page),
    () => page.evaluate(() => dispatchEvent(new Event("focus"))),
    () => page.evaluate(() => ["offline", "online"].map((type) => dispatchEvent(new Event(type)))),
  ]) {
    await Promise.all([page.waitForResponse("**/api/curfew/session"), happen()]);
  }
  expect(asked).toEqual(new Set(["/api/curfew/session"]));
  expect(await worker.sql("select updatedAt from session where id = ?", id)).toEqual([{ updatedAt: longAgo }]);

  const lists = record(page, "/api/auth/list-sessions");
  await page.mouse.move(10, 10, { steps: 5 });
  await expect(rows(page)).toHaveCount(2);
  expect(lists).toHaveLength(1);
});

test("a bare section or a trailing slash leads to its page", async ({ page, seed }) => {
  const admin = await seed.admin();
  await seed.signIn(page.context(), admin);
  for (const [typed, shown, heading] of [
    ["/app/admin", "/app/admin/overview?tenant=default", "Overview"],
    ["/app/admin/", "/app/admin/overview?tenant=default", "Overview"],
    ["/app/settings", security, "Security"],
    [`${security}/`, security, "Security"],
    [
      `/app/admin/users/${admin.id}/?tab=sessions`,
      `/app/admin/users/${admin.id}?tab=sessions&tenant=default`,
      admin.name,
    ],
  ] as const) {
    await page.goto(typed);
    await expect(title(page)).toHaveText(heading);
    await expect(page).toHaveURL(shown);
  }
});
