import type { Locator, Page } from "@playwright/test";
import { expect, test } from "./support/fixtures.ts";
import { button, countPaused, dialog, field, link, record, rows, security, title } from "./support/page.ts";

const network = "IP address or network";

/** Clicks twice on the spot where `target` is now, `apartMs` apart, with `between` done in the meantime. */
async function doubleClick(page: Page, target: Locator, apartMs: number, between: () => Promise<unknown>) {
  await target.hover();
  // The page's timers stand still, so that the gap is the same on a slow machine.
  await page.clock.pauseAt((await page.evaluate(() => Date.now())) + 5000);
  await page.mouse.down();
  await page.mouse.up();
  await between();
  await page.clock.runFor(apartMs);
  await page.mouse.down();
  await page.mouse.up();
  await page.clock.resume();
}

test("a double click on Revoke ends one session, though the next row has slid up", async ({ page, seed }) => {
  const user = await seed.user("Demo Member");
  await seed.signIn(page.context(), user);
  await seed.sessions(user, Array(4).fill({}));
  await page.clock.install();
  await page.goto(security);
  const requests = record(page, "/api/auth/revoke-session");

  for (const [done, apartMs] of [150, 300].entries()) {
    const left = 4 - done;
    await doubleClick(page, button(page, "Revoke").first(), apartMs, () => countPaused(rows(page)).toBe(left));
    await expect(rows(page)).toHaveCount(left);
  }
  await button(page, "Revoke").first().click();
  await expect(rows(page)).toHaveCount(2);
  expect(requests).toHaveLength(3);
});

test("a double click in a dialog reaches nothing behind it", async ({ page, seed }) => {
  const user = await seed.user("Demo Member");
  await seed.sessions(user, Array(3).fill({}));
  await seed.signIn(page.context(), await seed.admin());
  await page.clock.install();
  await page.goto(`/app/admin/sessions?userId=${user.id}`);
  await button(page, "Revoke").first().click();

  const reached: string[] = [];
  await page.exposeFunction("reached", (text: string) => reached.push(text));
  await page.evaluate(`document.getElementById("page").addEventListener("click", (e) => reached(e.target.outerHTML))`);
  await doubleClick(page, button(dialog(page), "Revoke"), 200, () => countPaused(dialog(page)).toBe(0));
  await expect(rows(page)).toHaveCount(2);
  expect(reached).toEqual([]);
});

test("an email does wherever a user's id does", async ({ page, seed }) => {
  const admin = await seed.admin();
  const user = await seed.user("Demo Member");
  const own = await seed.signIn(page.context(), admin);
  await seed.sessions(user, [{}, {}, { ip: "203.0.113.7" }]);
  await seed.post("/api/admin/sessions/revoke", { userId: user.id, ip: "203.0.113.7" }, own);
  await seed.post("/api/auth/admin/set-role", { userId: user.id, role: "admin" }, own);
  await seed.post("/api/v1/tenants", { code: "example", name: "Example" }, own);
  const typed = ` ${user.email.toUpperCase()} `;

  await page.goto("/app/admin/sessions");
  await field(page, "User ID").fill(typed);
  await button(page, "Filter").click();
  await expect(rows(page)).toHaveText([/Demo Member/, /Demo Member/]);

  await link(page, "Audit log").click();
  await expect(rows(page)).toHaveCount(3);
  await field(page, "User ID").fill(typed);
  await field(page, "Actor ID").fill(admin.email);
  await button(page, "Filter").click();
  await expect(rows(page)).toHaveText([/Role changed/, /Session ended/]);

  await link(page, "Incident response").click();
  await field(page, "User IDs").fill(`${typed}, ${admin.id}`);
  await button(page, "Preview").click();
  await expect(page.getByRole("definition")).toHaveText(["3", "2"]);
});

test("a country is chosen by name, and the criteria are kept on Back and on a reload", async ({ page, seed }) => {
  await seed.signIn(page.context(), await seed.admin());
  const user = await seed.user("Demo Member");
  await seed.sessions(user, [{ detail: { country: "GB" } }, { detail: { country: "SG" } }]);
  await page.goto("/app/admin/incident");
  await field(page, "Country").selectOption({ label: "Singapore" });
  await button(page, "Preview").click();
  await expect(rows(page)).toHaveText([/Singapore/]);
  await field(page, "Country").selectOption({ label: "United Kingdom" });
  await field(page, "User IDs").fill(user.email);
  await button(page, "Preview").click();

  await link(rows(page, "United Kingdom"), user.name).click();
  await expect(title(page)).toHaveText(user.name);
  for (const comeBack of [() => page.goBack(), () => page.reload()]) {
    await comeBack();
    await expect(field(page, "Country")).toHaveValue("GB");
    await expect(field(page, "User IDs")).toHaveValue(user.email);
    await expect(rows(page)).toHaveText([/United Kingdom/]);
  }

  await page.goto("/app/admin/activity?country=UK");
  await expect(field(page, "Country")).toHaveAccessibleDescription(/^Is not a country code.*GB/);
});

test("a bad value is explained in plain words, at its field", async ({ page, seed }) => {
  await seed.signIn(page.context(), await seed.admin());
  async function expectAtField(label: string, words: RegExp) {
    await expect(field(page, label)).toHaveAccessibleDescription(words);
    await expect(field(page, label)).toHaveAttribute("aria-invalid", "true");
    await expect(field(page, label)).toBeFocused();
    await expect(page.getByRole("alert")).toHaveText([words]);
  }

  await page.goto("/app/admin/incident");
  await field(page, network).fill("203.0.113");
  await button(page, "Preview").click();
  await expectAtField(network, /^Must be an IP address/);
  await field(page, network).fill("203.0.113.7");
  await expect(page.getByRole("alert")).toHaveCount(0);

  await link(page, "Sign-ins").click();
  await expect(title(page)).toHaveText("Sign-ins");
  await field(page, network).fill("10.0.0.0/33");
  await button(page, "Filter").click();
  await expectAtField(network, /^Must be an IP address/);

  await link(page, "Audit log").click();
  await expect(title(page)).toHaveText("Audit log");
  await field(page, "From").fill("2020-05-17");
  await field(page, "To").fill("2020-05-16");
  await button(page, "Filter").click();
  await expectAtField("To", /^Must not be before “From”$/);
});

test.describe("360 px wide", () => {
  test.use({ viewport: { width: 360, height: 640 }, hasTouch: true });

  test("content is on the first screen, and the menu and the filters unfold", async ({ page, seed }) => {
    const own = await seed.signIn(page.context(), await seed.admin());
    await seed.post("/api/v1/tenants", { code: "example", name: "Example" }, own);
    await page.goto("/app/admin");
    await expect(page.getByText("Active sessions")).toBeInViewport();

    for (const section of ["All sessions", "Users", "Tenants", "Audit log"]) {
      await button(page, "Menu").click();
      await link(page.getByRole("navigation", { name: "Admin" }), section).click();
      await expect(title(page)).toHaveText(section);
      expect((await title(page).boundingBox())?.y).toBeLessThan(150);
      await expect(rows(page).first().getByRole("cell").first()).toBeInViewport({ ratio: 1 });
    }

    await expect(field(page, "Event")).toBeHidden();
    await button(page, "Filters").click();
    await field(page, "Event").selectOption({ label: "User banned" });
    await button(page, "Filter").click();
    await expect(button(page, "Filters (1)")).toBeVisible();
    await expect(page.getByText("No entries match.")).toBeVisible();
  });
});
