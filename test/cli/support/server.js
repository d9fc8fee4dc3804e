// Starts a development server, talks to it, and checks that it stops.

import assert from "node:assert/strict";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { start } from "./cli.js";

/** Chooses below the range that the system hands out, where any connection could take the port before the server does. */
export async function freePort() {
  const port = randomInt(20_000, 32_000);
  const server = createServer().listen(port, "127.0.0.1");
  try {
    await once(server, "listening");
  } catch (error) {
    if (error.code === "EADDRINUSE") return freePort();
    throw error;
  }
  await once(server.close(), "close");
  return port;
}

/** Resolves once the command prints `ready`. Whatever is left of its process group is killed when the test ends. */
export async function startServer(t, command, { port, ready = /Ready on/, ...options }) {
  const args = ["--ip", "127.0.0.1", "--inspector-port", await freePort()];
  const { child, seen, ended } = start([...command, ...args], { ...options, detached: true });
  const signalGroup = (signal) => {
    try {
      return process.kill(-child.pid, signal);
    } catch {
      return false;
    }
  };
  t.after(() => signalGroup("SIGKILL"));
  while (!ready.test(seen.stdout)) {
    assert.equal(child.exitCode ?? child.signalCode, null, seen.stdout + seen.stderr);
    await sleep(50, undefined, { signal: t.signal });
  }
  const url = `http://127.0.0.1:${port}`;
  const stopped = async () => {
    // The pipes close only when every process that inherited them has ended.
    await ended;
    await assert.rejects(fetch(url), (error) => /ECONNREFUSED|UND_ERR_SOCKET|ECONNRESET/.test(error.cause.code));
  };
  return {
    url,
    seen,
    /** As a service manager would: SIGTERM to the first process alone. */
    terminate: () => child.kill("SIGTERM") && stopped(),
    /** As a terminal would: SIGINT to the whole group. */
    pressCtrlC: () => signalGroup("SIGINT") && stopped(),
  };
}

/** Returns a function that makes calls with that cookie: a POST if given a body, or else a GET. */
export function caller(url, cookie) {
  return async (path, body) => {
    const response = await fetch(url + path, {
      headers: { cookie, origin: url, "content-type": "application/json" },
      ...(body && { method: "POST", body: JSON.stringify(body) }),
    });
    return { status: response.status, headers: response.headers, body: await response.json() };
  };
}

export async function signIn(url, email, password) {
  const { status, headers, body } = await caller(url, "")("/api/auth/sign-in/email", { email, password });
  assert.equal(status, 200, JSON.stringify(body));
  const cookie = headers.getSetCookie()[0].split(";")[0];
  return { call: caller(url, cookie), cookie, ...body };
}
