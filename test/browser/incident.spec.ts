import { expect, test } from "./support/fixtures.ts";
import {
  button,
  card,
  confirm,
  dialog,
  field,
  link,
  record,
  returnToTab,
  rows,
  security,
  signIn,
  toast,
} from "./support/page.ts";
import { password } from "./support/seed.ts";

const network = "IP address or network";
const revokeMatches = "Revoke matching sessions";

test("an incident: find a network's sessions, preview, revoke, read the log, verify it", async ({
  page,
  otherPage,
  seed,
  worker,
}) => {
  const admin = await seed.admin();
  const first = await seed.user("First Member");
  const second = await seed.user("Second Member");
  const safe = await seed.session(first, { ip: "203.0.114.1" });
  await seed.sessions(first, [{ ip: "203.0.113.7" }, { ip: "203.0.113.200" }]);
  await seed.signIn(otherPage.context(), second, { ip: "203.0.113.9" });
  await otherPage.goto(security);
  await expect(rows(otherPage)).toHaveCount(1);

  await seed.signIn(page.context(), admin);
  await page.goto("/app/admin/sessions");
  await expect(rows(page, "203.0.113.")).toHaveCount(3);

  await link(page, "Incident response").click();
  await field(page, network).fill("203.0.113.0/24");
  await expect(button(page, revokeMatches)).toHaveCount(0);
  await button(page, "Preview").click();
  await expect(page.getByRole("definition")).toHaveText(["3", "2"]);
  await expect(rows(page)).toHaveText(Array(3).fill(/203\.0\.113\./));
  expect(await seed.sessionIds(first)).toHaveLength(3);

  await button(page, revokeMatches).click();
  await expect(dialog(page)).toContainText("Revoke 3 sessions?");
  await field(page, "Note for the audit log (optional)").fill("Stolen cookies");
  await button(dialog(page), revokeMatches).click();
  await expect(card(page, "Revoke by criteria")).toContainText("3 sessions revoked.");
  expect(await seed.sessionIds(first)).toEqual([safe.id]);
  await returnToTab(otherPage);
  await expect(otherPage).toHaveURL("/signin");

  await link(page, "Open the audit log").click();
  await expect(rows(page)).toHaveText([/Session ended.*3 sessions.*Stolen cookies.*demo\.admin@example\.com/]);
  await button(page, "Verify the chain").click();
  await expect(page.getByText("The chain is intact.")).toBeVisible();
  await expect(rows(page)).toHaveText([/Protected/]);

  await worker.sql("update curfew_audit set note = 'Nothing happened'");
  await button(page, "Verify the chain").click();
  await expect(page.getByRole("alert")).toHaveText("The chain is broken: the entry at position 1 was changed.");
});

test("only filled criteria are sent, and an edit discards the preview", async ({ page, seed }) => {
  await seed.signIn(page.context(), await seed.admin());
  const user = await seed.user("Demo Member");
  await seed.sessions(user, [{ minutesAgo: 120, detail: { country: "DE", client_id: "web" } }, {}]);
  await page.goto("/app/admin/incident");

  await button(page, "Preview").click();
  await expect(page.getByRole("alert")).toHaveText("Give at least one criterion");
  await field(page, network).fill("203.0.113");
  await button(page, "Preview").click();
  await expect(page.getByRole("alert")).toContainText("Must be an IP address or a CIDR range");

  const requests = record(page, "/api/admin/sessions/revoke");
  await field(page, network).clear();
  await field(page, "Country").selectOption({ label: "Germany" });
  await field(page, "Client ID").fill("web");
  await field(page, "Signed in after").fill("2020-01-01T00:00");
  await field(page, "Signed in before").fill("2999-01-01T12:30");
  await field(page, "Idle for at least").selectOption({ label: "1 hour" });
  await field(page, "Impersonation").selectOption({ label: "Not impersonated" });
  await field(page, "User IDs").fill(`${user.id},\n other`);
  await button(page, "Preview").click();
  await expect(rows(page)).toHaveText([/Germany/]);
  expect(requests.map((request) => request.postDataJSON())).toEqual([
    {
      country: "DE",
      clientId: "web",
      userIds: [user.id, "other"],
      createdAfter: "2020-01-01T00:00:00.000Z",
      createdBefore: "2999-01-01T12:30:00.000Z",
      idleFor: 3600,
      impersonated: false,
      dryRun: true,
    },
  ]);

  await field(page, "Country").selectOption({ label: "France" });
  await expect(button(page, revokeMatches)).toHaveCount(0);
  await button(page, "Preview").click();
  await expect(page.getByText("No sessions match.")).toBeVisible();
  await expect(button(page, revokeMatches)).toHaveCount(0);
});

test("a revocation that needs several calls goes on, and says so if it is cut short", async ({ page, seed }) => {
  await seed.signIn(page.context(), await seed.admin());
  await seed.sessions(await seed.user("Demo Member"), Array(2).fill({ ip: "203.0.113.7" }));
  await page.goto("/app/admin/incident");
  await field(page, network).fill("203.0.113.7");
  await button(page, "Preview").click();
  await expect(rows(page)).toHaveCount(2);

  // The Worker's first answer is made to ask for another call, which then fails.
  let calls = 0;
  await page.route("**/api/admin/sessions/revoke", async (route) => {
    if (++calls > 1) return route.abort();
    await route.fulfill({ json: { ...(await (await route.fetch()).json()), more: true } });
  });
  await confirm(page, revokeMatches);
  await expect(toast(page, "Could not revoke the sessions")).toBeVisible();
  await expect(page.getByText("Not finished. Revoked so far: 2.")).toBeVisible();

  // A call that gets nowhere is not made again.
  await page.unrouteAll();
  await page.route("**/api/admin/sessions/revoke", (route) => route.fulfill({ json: { revoked: 0, more: true } }));
  const requests = record(page, "/api/admin/sessions/revoke");
  await confirm(page, revokeMatches);
  await expect(card(page, "Revoke by criteria")).toContainText(
    /Not finished\. Revoked so far: 2\..*Narrow the criteria/,
  );
  expect(requests).toHaveLength(1);

  await page.unrouteAll();
  await confirm(page, revokeMatches);
  await expect(card(page, "Revoke by criteria")).toContainText("2 sessions revoked.");
});

test("a revocation that ends the operator's own session midway says so, and goes on after a sign-in", async ({
  page,
  seed,
}) => {
  const [admin, member] = [await seed.admin(), await seed.user("Demo Member")];
  await seed.givePasswords([admin]);
  await seed.signIn(page.context(), admin, { ip: "203.0.113.7" });
  await page.goto("/app/admin/incident");
  await field(page, network).fill("203.0.113.0/24");
  await button(page, "Preview").click();
  await button(page, revokeMatches).click();
  await field(page, "Note for the audit log (optional)").fill("Stolen cookies");

  // The Worker's first answer is made to leave a session for the next call.
  await page.route(
    "**/api/admin/sessions/revoke",
    async (route) => {
      const answer = await (await route.fetch()).json();
      await seed.session(member, { ip: "203.0.113.8" });
      await route.fulfill({ json: { ...answer, more: true } });
    },
    { times: 1 },
  );
  await button(dialog(page), revokeMatches).click();
  await expect(page).toHaveURL(/\/signin\?/);
  await page.reload();
  await expect(page.getByRole("alert")).toContainText("Your revocation by criteria has not finished");

  await signIn(page, admin.email, password);
  const notice = page.getByText("A revocation by criteria (Whole deployment) has not finished");
  await expect(notice).toBeVisible();
  await expect(field(page, network)).toHaveValue("203.0.113.0/24");
  await field(page, network).clear();
  await link(page, "Show its criteria").click();
  await expect(field(page, network)).toHaveValue("203.0.113.0/24");
  await link(page, "Audit log").click();
  await expect(button(page, "Verify the chain")).toBeVisible();
  await link(page, "Show its criteria").click();

  await button(page, revokeMatches).click();
  await expect(field(page, "Note for the audit log (optional)")).toHaveValue("Stolen cookies");
  await button(dialog(page), revokeMatches).click();
  await expect(card(page, "Revoke by criteria")).toContainText("1 session revoked.");
  expect(await seed.sessionIds(member)).toEqual([]);
  await page.reload();
  await expect(page.getByText("No sessions match.")).toBeVisible();
  await expect(notice).toHaveCount(0);
});

test("signing everyone out needs the tenant's code, and stays within the tenant", async ({ page, seed }) => {
  const member = await seed.user("Demo Member");
  const outsider = await seed.user("Outside Member");
  const code = await seed.tenant("Example Team", [[member, "member"]]);
  await seed.sessions(member, [{}, {}]);
  await seed.session(outsider);
  await seed.signIn(page.context(), await seed.admin());
  await page.goto("/app/admin/incident");

  await field(page, "Tenant").selectOption({ label: "Example Team" });
  await expect(page.getByText("Scope: Example Team")).toBeVisible();
  await button(page, "Sign everyone out").click();
  await page.keyboard.type("default");
  await page.keyboard.press("Enter");
  await expect(button(dialog(page), "Sign everyone out")).toBeDisabled();
  await field(page, `Type “${code}” to confirm`).fill(code);
  await page.keyboard.press("Enter");
  await expect(toast(page, "Everyone has been signed out")).toBeVisible();
  expect(await seed.sessionIds(member)).toEqual([]);
  expect(await seed.sessionIds(outsider)).toHaveLength(1);

  await field(page, "Tenant").selectOption({ label: "Whole deployment" });
  await expect(page.getByText("Scope: Whole deployment")).toBeVisible();
  await button(page, "Sign everyone out").click();
  await page.keyboard.type("default");
  await page.keyboard.press("Enter");
  await expect(page).toHaveURL(/\/signin\?/);
  await expect(page.getByText("Your session has ended")).toBeVisible();
});

test("signing everyone out names the keys, and takes them along unless the box is unticked", async ({
  page,
  seed,
  worker,
}) => {
  const code = await seed.tenant("Example Team", []);
  const own = await seed.signIn(page.context(), await seed.admin());
  const permissionNames = ["sessions:read"];
  await seed.post("/api/v1/keys", { name: "Team script", permissionNames }, own, { "X-Tenant-Code": code });
  await seed.post("/api/v1/keys", { name: "Monitoring", permissionNames }, own);
  const working = async () =>
    (await worker.sql("select name from curfew_client_key where revoked_at is null order by name")).map(
      ({ name }) => name,
    );
  const box = dialog(page).getByRole("checkbox");
  await page.goto(`/app/admin/incident?tenant=${code}`);

  await button(page, "Sign everyone out").click();
  await expect(dialog(page).getByRole("listitem")).toHaveText(["Team script"]);
  await box.uncheck();
  await field(page, `Type “${code}” to confirm`).fill(code);
  await page.keyboard.press("Enter");
  await expect(toast(page, "Everyone has been signed out")).toBeVisible();
  expect(await working()).toEqual(["Monitoring", "Team script"]);

  await field(page, "Tenant").selectOption({ label: "Whole deployment" });
  await expect(page.getByText("Scope: Whole deployment")).toBeVisible();
  await button(page, "Sign everyone out").click();
  await expect(dialog(page).getByRole("listitem")).toHaveCount(2);
  await expect(box).toBeChecked();
  await field(page, "Note for the audit log (optional)").fill("The database leaked");
  await field(page, "Type “default” to confirm").fill("default");
  await page.keyboard.press("Enter");
  await expect(page).toHaveURL(/\/signin\?/);
  expect(await working()).toEqual([]);
  expect(
    await worker.sql("select 1 from curfew_audit where action = 'LOGOUT' and note = 'The database leaked'"),
  ).toHaveLength(1);
});
