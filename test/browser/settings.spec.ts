import { agents } from "./support/agents.ts";
import { expect, test } from "./support/fixtures.ts";
import { card, field, link, returnToTab, rows, security, title } from "./support/page.ts";

test("external sign-in happens on the other site, which is told where to return", async ({
  page,
  seed,
  worker,
  otherSite,
}) => {
  await worker.configure({ SIGN_IN: "external", SIGN_IN_URL: `${otherSite}/login?brand=1` });
  const signInFor = (path: string) =>
    `${otherSite}/login?${new URLSearchParams({ brand: "1", callbackURL: worker.origin + path })}`;

  await page.goto(`${worker.origin}/app/admin/audit?action=LOGOUT`);
  await expect(page).toHaveURL(signInFor("/app/admin/audit?action=LOGOUT"));

  await seed.signIn(page.context(), await seed.user("Demo Member"));
  await page.goto(worker.origin + security);
  await expect(rows(page)).toHaveCount(1);
  await expect(page.locator("input[type=password]")).toHaveCount(0);

  await worker.sql("delete from session");
  await returnToTab(page);
  await expect(page.getByText("Your session has ended")).toBeVisible();
  await expect(page).toHaveURL(signInFor(security));
});

test("with nowhere to sign in, the page says so", async ({ page, worker }) => {
  await worker.configure({ SIGN_IN: "external" });
  await page.goto(`${worker.origin}/signin`);
  await expect(page.getByText("You cannot sign in from this page")).toBeVisible();
  await expect(page.locator("input")).toHaveCount(0);
});

test("the pages follow the Worker's settings", async ({ page, seed, worker, otherSite }) => {
  await worker.configure({
    SIGN_UP: "off",
    DESKTOP_APP_NAME: "Example Desktop",
    SESSION_IDLE_TIMEOUT: "1800",
    MAX_SESSIONS_PER_USER: "5",
    WEBHOOK_URL: `${otherSite}/hook`,
    WEBHOOK_SECRET: `whsec_${Buffer.alloc(32, 1).toString("base64")}`,
  });

  await test.step("sign-up is not offered", async () => {
    await page.goto(`${worker.origin}/signup`);
    await expect(title(page)).toHaveText("Sign in");
    await expect(link(page, "Create an account")).toHaveCount(0);
  });

  const admin = await seed.admin();
  const own = await seed.signIn(page.context(), admin, { agent: agents.tauri });

  await test.step("the desktop app's name and the policy show", async () => {
    await page.goto(`${worker.origin}/app/admin/sessions`);
    await expect(rows(page)).toHaveText([/Example Desktop/]);
    await expect(card(page, "Session policy").getByRole("definition")).toHaveText([/^30 minutes/, /^No limit/, /^5/]);
  });

  await test.step("a webhook that the receiver refuses is undelivered", async () => {
    await seed.post("/api/auth/revoke-session", { token: (await seed.session(admin)).token }, own);
    await seed.post("/api/v1/tenants", { code: "example", name: "Example" }, own);
    await expect.poll(() => worker.sql("select 1 from curfew_webhook where last_error is not null")).toHaveLength(1);

    await link(page, "Audit log").click();
    await expect(rows(page)).toHaveCount(2);
    await expect(page.getByText("Webhooks not yet delivered: 1.")).toBeVisible();
    await link(page, "Show them").click();
    await expect(rows(page)).toHaveText([/Undelivered.*Attempts: 1.*503/]);
    await expect(field(page, "Webhook")).toHaveValue("true");
  });
});
