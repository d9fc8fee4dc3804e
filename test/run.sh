#!/usr/bin/env bash
# npm test: installs, builds, and runs every test.
set -euo pipefail
cd "$(dirname "$0")/.."

./build.sh
export PATH="$PWD/node_modules/.bin:$PATH" CLOUDFLARE_CF_FETCH_ENABLED=false WRANGLER_SEND_METRICS=false

go test ./...
node --test --test-concurrency=2 'test/**/*.test.js' 'web/*.test.ts'
playwright test -c test/browser
