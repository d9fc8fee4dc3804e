import { gzipSync } from "node:zlib";
import en from "../../i18n/en.json" with { type: "json" };
import { expect, test } from "./support/fixtures.ts";
import { button, link, rows, security, title } from "./support/page.ts";

test("the first page loads at most 200 KB of gzipped JavaScript, and none that it does not need", async ({
  page,
  seed,
}) => {
  const scripts = new Map<string, Promise<Buffer>>();
  page.on("response", (response) => {
    if (response.request().resourceType() === "script") scripts.set(response.url(), response.body());
  });
  await seed.signIn(page.context(), await seed.admin());
  await page.goto(security);
  await expect(rows(page)).toHaveCount(1);
  await expect(link(page, "Admin")).toBeVisible();

  const bodies = await Promise.all(scripts.values());
  const size = bodies.reduce((sum, body) => sum + gzipSync(body).length, 0);
  console.log(`First page: ${size} bytes of gzipped JavaScript`);
  expect(size).toBeLessThanOrEqual(200_000);
  expect([...scripts.keys()].filter((url) => /\/(ar|es|admin-area)-/.test(url))).toEqual([]);
  expect(bodies.some((body) => body.includes(en.security.revokeOthers))).toBe(true);
  expect(bodies.some((body) => body.includes(en.errors.KEY_OUTLIVES_CREATOR))).toBe(false);
});

test("pages have a strict policy and cannot be framed, and their files are cached for good", async ({ request }) => {
  const page = await request.get("/signin");
  const policy = page.headers()["content-security-policy"];
  expect(policy).toContain("default-src 'none'");
  expect(policy).toContain("frame-ancestors 'none'");
  expect(policy).not.toMatch(/unsafe-|\*|data:|https?:/);

  const script = /src="([^"]+\.js)"/.exec(await page.text())?.[1] ?? "";
  expect((await request.get(script)).headers()).toMatchObject({
    "cache-control": expect.stringContaining("immutable"),
    "content-security-policy": expect.stringContaining("frame-ancestors 'none'"),
    "x-content-type-options": "nosniff",
  });
});

test("a script that has gone, as after a deployment, leads to a reload", async ({ page, seed }) => {
  await seed.signIn(page.context(), await seed.admin());
  await page.route("**/assets/admin-area-*.js", (route) => route.abort());
  await page.goto("/app/admin/users");
  await expect(title(page)).toHaveText("This page could not be loaded");
  await page.unrouteAll();
  await button(page, "Reload").click();
  await expect(title(page)).toHaveText("Users");
});
