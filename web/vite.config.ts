import react from "@vitejs/plugin-react";
import { defineConfig } from "vite";
import { assetHeaders } from "./build/asset-headers.ts";
import { pageCatalogues } from "./build/page-catalogues.ts";
import { sonnerWithoutInlineStyle } from "./build/sonner-without-inline-style.ts";

// A prefix of its own keeps every file clear of an app behind Curfew.
const base = "/_curfew/";

export default defineConfig({
  base,
  plugins: [react(), pageCatalogues(), sonnerWithoutInlineStyle(), assetHeaders(base)],
  build: {
    outDir: `../dist/web${base}`,
    emptyOutDir: true,
    license: { fileName: "licenses.md" },
    // The Content-Security-Policy allows no data: URLs.
    assetsInlineLimit: 0,
    cssCodeSplit: false,
    modulePreload: { polyfill: false },
    rolldownOptions: {
      output: { codeSplitting: { groups: [{ name: "libraries", test: /node_modules/, tags: ["$initial"] }] } },
    },
  },
});
