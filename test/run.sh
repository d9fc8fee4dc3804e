#!/usr/bin/env bash
# npm test: installs, builds, and runs every test.
set -euo pipefail
cd "$(dirname "$0")/.."

./build.sh
export PATH="$PWD/node_modules/.bin:$PATH" CLOUDFLARE_CF_FETCH_ENABLED=false WRANGLER_SEND_METRICS=false
# The tests start wrangler about a hundred times, and most of each start is compiling it.
export NODE_COMPILE_CACHE="$PWD/node_modules/.cache/node"

go test ./...
node --test --test-concurrency=2 'test/**/*.test.js' 'web/*.test.ts'
playwright test -c test/browser
