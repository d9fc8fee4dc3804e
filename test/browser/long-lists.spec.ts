import { expect, test } from "./support/fixtures.ts";
import { button, field, rows, search } from "./support/page.ts";

// Other settings mean another isolate, so that no later test meets the total that this one leaves remembered.
test.use({ settings: { APP_NAME: "Long lists" } });

test("a long list claims no false total, and a search goes on until it finds the oldest user", async ({
  page,
  seed,
  worker,
}) => {
  await seed.user("Oldest", { name: "Needle", createdAt: "2020-01-01T00:00:00.000Z" });
  await seed.signIn(page.context(), await seed.admin());
  await worker.sql(`
    with recursive n(i) as (select 1 union all select i + 1 from n where i < 13000)
    insert into user (id, name, email, emailVerified, createdAt, updatedAt)
    select 'hay-' || i, 'Hay ' || i, i || '@example.com', 1, '2021-01-01T00:00:00.000Z', '2021-01-01T00:00:00.000Z' from n`);

  await page.goto("/app/admin/users");
  await expect(page.getByText("At least 6,000")).toBeVisible();
  await button(page, "Next").click();
  await expect(rows(page).first()).toContainText("Hay 12981");
  await button(page, "First").click();
  await expect(rows(page).last()).toContainText("Hay 12982");

  await field(page, "Search by name or email").fill("needle");
  await expect(rows(page)).toHaveText([/Needle/]);
  await expect(page.getByText("1–1 of 1")).toBeVisible();

  await search(page, "needl");
  await expect(page).toHaveURL(/\/search\?/);
  await expect(rows(page)).toHaveText([/Needle/]);

  await search(page, "hay");
  await expect(page.getByText("Older users may match too.")).toBeVisible();
  await button(page, "Older").click();
  await expect(rows(page).first()).toContainText("Hay 12980");
});

test("a numbered page of very long rows is still whole", async ({ page, seed, worker }) => {
  await seed.signIn(page.context(), await seed.admin());
  await worker.sql(`
    with recursive n(i) as (select 10 union all select i + 1 from n where i < 54)
    insert into user (id, name, email, emailVerified, image, createdAt, updatedAt)
    select 'heavy-' || i, 'Heavy ' || i, i || '@example.com', 1, iif(i between 26 and 31, hex(zeroblob(450000)), null),
      '2021-01-01T00:00:' || i || '.000Z', '2021-01-01T00:00:00.000Z' from n`);
  const names = Array.from({ length: 20 }, (_, i) => new RegExp(`Heavy ${35 - i}`));

  await page.goto("/app/admin/users?page=2");
  await expect(rows(page)).toHaveText(names);
  await expect(page.getByText("21–40 of 46")).toBeVisible();
});

test("a long queue of others' webhooks is no warning to a tenant", async ({ page, seed, worker }) => {
  const own = await seed.signIn(page.context(), await seed.admin());
  await seed.post("/api/v1/tenants", { code: "example", name: "Example" }, own);
  // So many entries of its own that they are not searched for undelivered ones.
  await worker.sql(`
    with recursive n(i) as (select 1 union all select i + 1 from n where i < 1200)
    insert into curfew_audit (id, created_at, action, actor_type, tenant_id)
    select 'entry-' || i, i, 'ROLE_CHANGED', 'cli', iif(i % 2, (select id from organization), null) from n`);
  await worker.sql(`
    insert into curfew_webhook (audit_id, next_at) select id, 9e12 from curfew_audit where id glob 'entry-*' and tenant_id is null`);

  await page.goto("/app/admin/audit");
  await expect(page.getByText("Webhooks not yet delivered: 501+.")).toBeVisible();
  await page.goto("/app/admin/audit?tenant=example");
  await expect(page.getByText(/1–20 of 60\d/)).toBeVisible();
  await expect(page.getByText("Webhooks not yet delivered")).toHaveCount(0);
});
