#!/usr/bin/env bash
# Builds everything that `wrangler deploy` and the package need, into dist/.
# Name parts to build only those: ./build.sh wasm worker
set -euo pipefail
cd "$(dirname "$0")"

command -v go >/dev/null || { echo "build.sh needs Go: https://go.dev/dl" >&2; exit 1; }
node scripts/install.mjs
export PATH="$PWD/node_modules/.bin:$PATH"
mkdir -p dist

build_wasm() {
  go generate ./device
  GOOS=js GOARCH=wasm go build -trimpath -ldflags='-s -w' -o dist/curfew.wasm .
  install -m 644 "$(go env GOROOT)/lib/wasm/wasm_exec.js" dist/wasm_exec.js
}

build_worker() {
  esbuild edge/worker.ts --bundle --format=esm --target=es2023 --external:'node:*' --external:./curfew.wasm \
    --log-level=warning --outfile=dist/worker.js
}

build_web() {
  vite build web --logLevel warn
}

# The launcher is a file of its own, since it must load on a Node too old for the rest.
build_cli() {
  esbuild curfew=cli/launcher.ts cli=cli/main.ts --bundle --format=esm --platform=node --target=node20 \
    --packages=external --log-level=warning --outdir=dist
}

[ $# -gt 0 ] || set -- wasm worker web cli
for part in "$@"; do "build_$part"; done
