// The ways by which a request can reach the app without passing through Curfew.

import { relative } from "node:path";
import type { Findings } from "../findings.ts";
import { isLoopback } from "../probe/client.ts";
import { exposureOf, routesOf, textOf } from "../wrangler-config.ts";
import type { App } from "./app.ts";
import { baseURL, copiesOf, type Front } from "./settings.ts";

export function reviewWaysRound(app: App, front: Front, found: Findings): void {
  if (!front.upstream) return;
  const copies = copiesOf(app).join(" and ");
  const effect = copies
    ? `There, its ${copies} can keep a revoked session working.`
    : "There, a session that is past Curfew's policy, or cut off with its tenant, works until its row is deleted.";
  const ways = [...ownAddresses(app), ...serviceBindings(app, front), ...unreadPlaces(app), ...strayHost(app, front)];
  for (const { way, remedy } of ways) found.advise(`${way} ${effect} ${remedy}`);
  if (ways.length > 0) return;
  found.approve(
    "The app has no address of its own, and no other Worker in its repository binds it, so no request goes round Curfew.",
  );
}

interface Way {
  way: string;
  remedy: string;
}

function* ownAddresses({ config, configPath }: App): Generator<Way> {
  const routes = routesOf(config);
  const file = relative(".", configPath);
  if (routes.length > 0) {
    yield {
      way: `The app answers at ${routes.join(", ")} without Curfew.`,
      remedy:
        `Once Curfew is deployed, move those routes from ${file} to Curfew's configuration, and leave ` +
        "workers_dev = false and preview_urls = false in their place.",
    };
  }
  // Where preview_urls is left out, a deploy keeps whatever the Worker had. With routes, the remedy above covers that.
  const exposure = { ...exposureOf(config), preview_urls: config.preview_urls ?? routes.length === 0 };
  const exposed = Object.entries(exposure).flatMap(([name, isOn]) => (isOn ? [`${name} = false`] : []));
  if (exposed.length > 0) {
    const answers = exposure.workers_dev || config.preview_urls ? "answers" : "may answer";
    yield {
      way: `The app ${answers} on workers.dev without Curfew.`,
      remedy: `Once people come through Curfew, set ${exposed.join(" and ")} in ${file}.`,
    };
  }
}

function serviceBindings({ neighbourhood: { neighbours } }: App, front: Front): Way[] {
  const others = neighbours.filter(({ name }) => !name || name !== front.name);
  const ways = others.map(({ configPath, binding }) => {
    const file = relative(".", configPath);
    return binding
      ? `${file} binds the app as ${binding}, so that Worker reaches it without Curfew.`
      : `${file} mentions the app and does not parse, so that Worker may reach it without Curfew.`;
  });
  const remedy = "Bind Curfew's Worker in the app's place, or have that one ask Curfew's /api/auth/verify.";
  // Several environments of one file may have the same binding.
  return [...new Set(ways)].map((way) => ({ way, remedy }));
}

const MOST_NAMED = 5;

function* unreadPlaces({ neighbourhood: { unread } }: App): Generator<Way> {
  if (unread.length === 0) return;
  const named = unread
    .toSorted()
    .slice(0, MOST_NAMED)
    .map((path) => relative(".", path) || ".");
  const rest = unread.length > MOST_NAMED ? ` and ${unread.length - MOST_NAMED} more` : "";
  yield {
    way: `${named.join(", ")}${rest} could not be read, and may hold a Worker that reaches the app without Curfew.`,
    remedy: "Check that no Worker there binds the app.",
  };
}

/** People open the base URL. If neither configuration serves its host, something else takes them to the app. */
function* strayHost(app: App, front: Front): Generator<Way> {
  const url = baseURL(app) ?? URL.parse(textOf(front.vars.BETTER_AUTH_URL));
  if (!url?.hostname || isLoopback(url)) return;
  const [, worker] = /^([^.]+)\.[^.]+\.workers\.dev$/.exec(url.hostname) ?? [];
  if (worker && [app.config.name, front.name].includes(worker)) return;
  if ([...routesOf(app.config), ...(front.routes ?? [])].some((route) => servesHost(route, url.hostname))) return;
  yield {
    way:
      `The base URL's host, ${url.hostname}, is not among the app's routes or Curfew's, so another Worker, a proxy ` +
      "or a route in the dashboard may take its requests to the app without Curfew.",
    remedy: `Send them to Curfew, and prove it with \`curfew doctor --probe ${url.origin}\`.`,
  };
}

/** A route's host may begin with a *, which stands for any text. */
function servesHost(route: string, hostname: string): boolean {
  const host = route.toLowerCase().replace(/^https?:\/\/|\/.*/g, "");
  return host.startsWith("*") ? hostname.endsWith(host.slice(1)) : hostname === host;
}
