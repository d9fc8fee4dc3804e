// Loaded through NODE_OPTIONS. It makes `wrangler deploy` take its pipes for a terminal, so that it asks its questions.

if (process.argv[1].includes("wrangler-dist") && process.argv[2] === "deploy") {
  Object.assign(process.stdin, { isTTY: true, setRawMode() {} });
  process.stdout.isTTY = true;
}
