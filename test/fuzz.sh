#!/usr/bin/env bash
# npm run fuzz [-- 500000x [go test's options]]: runs each fuzz target of every package on that many inputs. Go saves
# a failing input under the package's testdata/, where it becomes a test; commit it with the fix.
#
# A time such as 60s works too, but Go 1.26 may then fail a target that found nothing with "context deadline
# exceeded": https://go.dev/issue/75804
set -euo pipefail
cd "$(dirname "$0")/.."

budget=${1:-500000x}
[ $# = 0 ] || shift

go generate ./device
# Go prints a package's targets, and then "ok" and its name. One that does not compile stops the script here.
listing=$(go test -list '^Fuzz' ./...) || { echo "$listing" >&2; exit 1; }
targets=$(awk '/^Fuzz/ { names[n++] = $1 } /^ok/ { for (i = 0; i < n; i++) print $2 ":" names[i]; n = 0 }' <<<"$listing")
[ -n "$targets" ] || { echo "fuzz.sh: found no fuzz target" >&2; exit 1; }

count=0 failed=
for each in $targets; do
  package=${each%:*} target=${each#*:}
  echo "== $package $target"
  # By default Go may spend a minute shrinking each input that reaches new code, and fuzzes nothing meanwhile.
  go test -run '^$' -fuzz "^$target\$" -fuzztime "$budget" -fuzzminimizetime 200x "$@" "$package" ||
    failed="$failed $each"
  count=$((count + 1))
done
[ -z "$failed" ] || { echo "fuzz.sh: these failed:$failed" >&2; exit 1; }
echo "$count targets passed, at $budget each"
