import { readFile } from "node:fs/promises";
import { expect, type Locator, type Page, type Request } from "@playwright/test";

export const security = "/app/settings/security";

export const button = (within: Page | Locator, name: string) => within.getByRole("button", { name, exact: true });
export const link = (within: Page | Locator, name: string) => within.getByRole("link", { name, exact: true });
export const field = (within: Page | Locator, label: string) => within.getByLabel(label, { exact: true });
export const card = (page: Page, name: string) => page.getByRole("region", { name, exact: true });
export const title = (page: Page) => page.getByRole("heading", { level: 1 });
export const dialog = (page: Page) => page.getByRole("alertdialog");
export const toasts = (page: Page) => page.locator("[data-sonner-toast]");
export const toast = (page: Page, heading: string) =>
  toasts(page).filter({ has: page.getByText(heading, { exact: true }) });
export const rows = (within: Page | Locator, hasText?: string) => within.locator("tbody tr", { hasText });

/** Presses a button that asks first, and confirms. */
export async function confirm(page: Page, name: string, within: Page | Locator = page) {
  await button(within, name).click();
  await button(dialog(page), name).click();
}

export async function signIn(page: Page, email: string, password: string) {
  await field(page, "Email").fill(email);
  await field(page, "Password").fill(password);
  await button(page, "Sign in").click();
}

export async function search(page: Page, text: string) {
  await field(page, "Search").fill(text);
  await field(page, "Search").press("Enter");
}

/** Presses the export button in `within`, and reads the file. */
export async function exported(page: Page, within: Page | Locator = page) {
  const [download] = await Promise.all([page.waitForEvent("download"), button(within, "Export CSV").click()]);
  const lines = (await readFile(await download.path(), "utf8")).trim().split("\r\n");
  return { name: download.suggestedFilename(), lines };
}

const at = (path: string) => (url: URL) => url.pathname === path;

/** The requests to `path` from now on. */
export function record(page: Page, path: string): Request[] {
  const requests: Request[] = [];
  page.on("request", (request) => at(path)(new URL(request.url())) && requests.push(request));
  return requests;
}

/** Makes the next request to `path` end in a bare 500, or in no answer at all. */
export function failOnce(page: Page, path: string, how: "server" | "network" = "server") {
  return page.route(at(path), (route) => (how === "server" ? route.fulfill({ status: 500 }) : route.abort()), {
    times: 1,
  });
}

/** Keeps requests to `path` from the Worker until the result is called. */
export async function hold(page: Page, path: string) {
  const { promise, resolve } = Promise.withResolvers<void>();
  await page.route(at(path), (route) => promise.then(() => route.continue()));
  return resolve;
}

/** What the page logs at `level` from now on. */
export function logged(page: Page, level: "error" | "warning"): string[] {
  const lines: string[] = [];
  page.on("console", (message) => message.type() === level && lines.push(message.text()));
  return lines;
}

/** Makes the page load its data again, even behind a dialog. */
export async function reloadData(page: Page) {
  await returnToTab(page);
  await page.keyboard.press("Shift");
}

/** Acts as if the person came back to this tab, which makes the page load its data again. */
export const returnToTab = (page: Page) =>
  page.evaluate(() => document.dispatchEvent(new Event("visibilitychange", { bubbles: true })));

/**
 * Counts while the clock stands still. A page needs its timers with no delay in order to change, and the fake clock
 * gives a millisecond to one that another timer sets.
 */
export const countPaused = (items: Locator) =>
  expect.poll(async () => {
    await items.page().clock.runFor(1);
    return items.count();
  });
