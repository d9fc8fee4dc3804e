import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Plugin } from "vite";

/**
 * Writes the `_headers` file of Workers static assets, one folder above the build. These headers cover files that are
 * fetched directly; the Worker sets its own on the pages.
 */
export function assetHeaders(base: string): Plugin {
  const rules = `${base}*
  Content-Security-Policy: default-src 'none'; frame-ancestors 'none'
  X-Content-Type-Options: nosniff

${base}assets/*
  Cache-Control: public, max-age=31536000, immutable
`;
  return {
    name: "asset-headers",
    async writeBundle({ dir }) {
      if (!dir) return this.error("The build has no output folder");
      await writeFile(join(dir, "..", "_headers"), rules);
    },
  };
}
