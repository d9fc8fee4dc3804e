import { defineConfig } from "@playwright/test";
import { findChrome } from "./support/chrome.ts";

export default defineConfig({
  outputDir: "../../test-results/browser",
  workers: 2,
  forbidOnly: Boolean(process.env.CI),
  reporter: "list",
  timeout: 60_000,
  expect: { timeout: 10_000 },
  use: {
    launchOptions: { executablePath: findChrome(), args: ["--disable-gpu"] },
    locale: "en-US",
    timezoneId: "UTC",
    reducedMotion: "reduce",
    actionTimeout: 10_000,
    screenshot: "only-on-failure",
  },
});
