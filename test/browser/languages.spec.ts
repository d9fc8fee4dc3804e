import ar from "../../i18n/ar.json" with { type: "json" };
import es from "../../i18n/es.json" with { type: "json" };
import { expect, test } from "./support/fixtures.ts";
import { button, field, rows, security, title } from "./support/page.ts";

test("Arabic mirrors the layout, formats times, and is remembered", async ({ page, seed }) => {
  await seed.signIn(page.context(), await seed.user("Demo Member"), { minutesAgo: 120, detail: { country: "EG" } });
  await page.goto(security);
  await field(page, "Language").selectOption({ label: "العربية" });
  await expect(title(page)).toHaveText(ar.security.title);

  await page.reload();
  await expect(page.locator("html")).toHaveAttribute("dir", "rtl");
  await expect(page.locator("html")).toHaveAttribute("lang", "ar");
  await expect(rows(page)).toHaveText([/مصر.*قبل ساعتين/]);
  const [first = 0, , last = 0] = await page
    .getByRole("columnheader")
    .evaluateAll((headers) => headers.map((header) => header.getBoundingClientRect().x));
  expect(first).toBeGreaterThan(last);
});

test("the server's errors come in the page's language", async ({ page }) => {
  await page.goto("/signin");
  await field(page, "Language").selectOption("es");
  await field(page, es.common.email).fill("nobody@example.com");
  await field(page, es.password.label).fill("the wrong password");
  await button(page, es.signIn.submit).click();
  await expect(page.getByRole("alert")).toHaveText(es.errors.INVALID_EMAIL_OR_PASSWORD);
});

test("an account's preferredLocale holds until the switch is used", async ({ page, seed, worker }) => {
  await worker.sql("alter table user add column preferredLocale text");
  // The Worker reads the database's layout when it starts.
  await worker.configure({ SIGN_UP: "on" });
  await seed.signIn(page.context(), await seed.user("Demo Member", { preferredLocale: "es-MX" }));
  await page.goto(worker.origin + security);
  await expect(title(page)).toHaveText(es.security.title);

  await field(page, es.shell.language).selectOption("en");
  await page.reload();
  await expect(rows(page)).toHaveText([/Current/]);
});

test.describe("in a Spanish browser", () => {
  test.use({ locale: "es-AR" });

  test("the page is in Spanish, or in English if the catalogue cannot be loaded", async ({ page }) => {
    await page.goto("/signin");
    await expect(title(page)).toHaveText(es.signIn.title);

    await page.route("**/assets/es-*.js", (route) => route.abort());
    await page.reload();
    await expect(title(page)).toHaveText("Sign in");
    await expect(page.locator("html")).toHaveAttribute("lang", "en");
  });

  test("a key that the catalogue lacks is shown in English", async ({ page }) => {
    const body = `export default ${JSON.stringify({ signIn: { title: es.signIn.title } })}`;
    await page.route("**/assets/es-*.js", (route) => route.fulfill({ contentType: "text/javascript", body }));
    await page.goto("/signin");
    await expect(title(page)).toHaveText(es.signIn.title);
    await expect(field(page, "Email")).toBeVisible();
  });
});
