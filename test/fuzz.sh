#!/usr/bin/env bash
# npm run fuzz [-- 60s]: runs each fuzz target for that long. Go saves a failing
# input under the package's testdata/, where it becomes a test; commit it with the fix.
set -euo pipefail
cd "$(dirname "$0")/.."

go generate ./device
for package in $(go list ./...); do
  for target in $(go test -list '^Fuzz' "$package" | grep '^Fuzz' || true); do
    echo "== $package $target"
    go test -run '^$' -fuzz "^$target\$" -fuzztime "${1:-20s}" "$package"
  done
done
