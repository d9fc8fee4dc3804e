import type { Plugin } from "vite";

const injection = /^__insertCSS\(".*"\);$/m;

/**
 * Sonner adds a <style> element when it is imported, which the Content-Security-Policy forbids. This removes that call;
 * the app imports the same rules as a stylesheet.
 */
export function sonnerWithoutInlineStyle(): Plugin {
  return {
    name: "sonner-without-inline-style",
    transform: {
      filter: { id: /\/node_modules\/sonner\/dist\/index\.mjs$/ },
      handler(source) {
        if (!injection.test(source)) this.error("Sonner no longer calls __insertCSS: see how it adds its styles now");
        return { code: source.replace(injection, ""), map: null };
      },
    },
  };
}
