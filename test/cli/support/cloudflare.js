// A loopback stand-in for the part of Cloudflare's API that wrangler uses to deploy. It is modelled on wrangler's
// source, so it shows what the command asks for and not what Cloudflare would answer.

import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { curfew, newFolder } from "./cli.js";
import { query } from "./database.js";

const refusal = (status, code, message) => Object.assign(new Error(message), { status, code });

/** The account's databases and KV namespaces are local ones, kept in `stateFolder`. */
export async function startCloudflare(t, stateFolder = newFolder()) {
  const state = { databases: [], secrets: {}, uploads: [], previews: [], crons: [], requests: [], failing: undefined };
  const tokens = new Set();
  /** The secrets of Workers other than the one that is deployed, by the Worker's name. */
  const otherWorkers = {};
  let lastDeployedFrom;
  const worker = (answer) => {
    if (!lastDeployedFrom) throw refusal(404, 10007, "This Worker does not exist on your account.");
    return answer;
  };
  const metadata = async (request) => JSON.parse((await request.formData()).get("metadata"));
  const routes = {
    "GET /d1/database": () => state.databases,
    "GET /d1/database/([^/]+)": (_, key) => state.databases.find(({ name, uuid }) => key === name || key === uuid),
    "POST /d1/database": async (request) => {
      const asked = await request.json();
      return Object.assign(addDatabase(asked.name), asked);
    },
    "GET /workers/services/[^/]+": () =>
      worker({ default_environment: { script: { last_deployed_from: lastDeployedFrom } } }),
    "GET /workers/scripts/([^/]+)/secrets": (_, script) =>
      Object.keys(otherWorkers[script] ?? worker(state.secrets)).map((name) => ({ name })),
    "GET /workers/scripts/[^/]+/settings": () => worker({ bindings: [] }),
    "GET /workers/scripts/[^/]+/deployments": () => worker({ deployments: [] }),
    "POST /workers/scripts/[^/]+/assets-upload-session": () => ({ jwt: "uploaded", buckets: [] }),
    "(?:PUT /workers/scripts/[^/]+|POST /workers/scripts/[^/]+/versions)": async (request) => {
      const upload = await metadata(request);
      state.uploads.push(upload);
      lastDeployedFrom = "wrangler";
      if (!upload.keep_bindings?.includes("secret_text")) state.secrets = {};
      for (const { type, name, text } of upload.bindings) if (type === "secret_text") state.secrets[name] = text;
      return { id: randomUUID(), deployment_id: randomUUID(), startup_time_ms: 1, resources: { script: {} } };
    },
    "POST /workers/scripts/[^/]+/deployments": () => ({ id: randomUUID() }),
    "PATCH /workers/scripts/[^/]+/script-settings": () => ({}),
    "GET /workers/workers/[^/]+": () => worker({ subdomain: { enabled: true, previews_enabled: true } }),
    "GET /workers/subdomain": () => ({ subdomain: "example" }),
    "GET /workers/scripts/[^/]+/subdomain": () => ({ enabled: true, previews_enabled: true }),
    "POST /workers/scripts/[^/]+/subdomain": async (request) => {
      state.subdomain = { previews_enabled: true, ...(await request.json()) };
      return state.subdomain;
    },
    "PUT /workers/scripts/[^/]+/schedules": async (request) => {
      state.crons = (await request.json()).map(({ cron }) => cron);
      return {};
    },
    "GET /workers/scripts/[^/]+/subdomain/edge-preview": () => ({ token: "preview" }),
    // Wrangler's next step would be to call the preview on workers.dev, so it ends here.
    "POST /workers/scripts/[^/]+/edge-preview": async (request) => {
      state.previews.push(await metadata(request));
      throw refusal(400, 10021, "The stand-in runs no previews.");
    },
  };

  function addDatabase(name) {
    const database = { name, uuid: randomUUID() };
    state.databases.push(database);
    return database;
  }

  /** A Worker that something other than wrangler uploaded. */
  function addWorker(secrets) {
    lastDeployedFrom = "api";
    state.secrets = secrets;
  }

  async function answer(incoming) {
    const line = `${incoming.method} ${incoming.url.replace(/^\/accounts\/\w+|\?.*/g, "")}`;
    state.requests.push(line);
    tokens.add(incoming.headers.authorization);
    const body = new Response(await buffer(incoming), { headers: incoming.headers });
    if (state.failing?.test(line)) throw refusal(400, 10013, "The stand-in was told to fail.");
    for (const [pattern, handle] of Object.entries(routes)) {
      const match = new RegExp(`^${pattern}$`).exec(line);
      if (match) return handle(body, match[1]);
    }
    throw refusal(404, 7003, `The stand-in has no ${line}`);
  }

  const server = createServer(async (incoming, response) => {
    const { result = null, error } = await answer(incoming).then(
      (result) => ({ result }),
      (error) => ({ error }),
    );
    const errors = error ? [{ code: error.code, message: error.message }] : [];
    response.writeHead(error ? (error.status ?? 400) : 200, { "content-type": "application/json" });
    response.end(JSON.stringify({ success: !error, errors, messages: [], result }));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  t.after(() => server.close());

  const env = {
    CLOUDFLARE_API_BASE_URL: `http://127.0.0.1:${server.address().port}`,
    CLOUDFLARE_API_TOKEN: "not-a-token",
    CLOUDFLARE_ACCOUNT_ID: "0".repeat(32),
    WRANGLER_CACHE_DIR: newFolder(),
    REMOTE_STATE_FOLDER: stateFolder,
  };
  const node = ["--import", import.meta.resolve("./remote-binding.js")];
  return Object.assign(state, {
    env,
    tokens,
    otherWorkers,
    addDatabase,
    addWorker,
    query: (database, sql, kv) => query(stateFolder, database.uuid, sql, kv),
    curfew: (cwd, args, options) => curfew(cwd, args, { env, node, ...options }),
  });
}
