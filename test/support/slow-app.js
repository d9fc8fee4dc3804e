// An app that keeps requests waiting until it is told to answer. Of Better Auth it has only what the guard asks about.

const state = { waiting: 0, bytesRead: 0 };
const wakers = [];

const controls = {
  waiting: () => state.waiting,
  bytesRead: () => state.bytesRead,
  release: () => {
    state.waiting = 0;
    for (const wake of wakers.splice(0)) wake();
    return true;
  },
};

async function wait() {
  state.waiting++;
  // workerd takes a request that has no timer or I/O of its own for hung.
  const timer = setTimeout(() => {}, 600_000);
  await new Promise((resolve) => wakers.push(resolve));
  clearTimeout(timer);
}

export default {
  async fetch(request) {
    const { pathname, searchParams } = new URL(request.url);
    if (pathname.startsWith("/__app/")) return Response.json(controls[pathname.slice(7)]());
    if (searchParams.has("slow")) await wait();
    if (pathname.endsWith("/get-session")) return Response.json(null, { headers: { "x-served-by": "app" } });
    if (pathname.endsWith("/has-permission")) return Response.json({ error: null, success: true });
    let size = 0;
    for await (const chunk of request.body ?? []) {
      size += chunk.length;
      state.bytesRead += chunk.length;
    }
    const status = pathname.includes("/sign-in/") ? 401 : 200;
    return Response.json({ size, length: request.headers.get("content-length") }, { status });
  },
};
