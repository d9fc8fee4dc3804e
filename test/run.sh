#!/usr/bin/env bash
# npm test: installs, builds, and runs every test. See CONTRIBUTING.md.
#   npm test -- <file or folder>… [--option=value]…   only those tests; the options go to their runner
#   npm test -- --no-build …                          on dist/ as it is
#   npm test -- --no-go                               all but the Go tests, which `npm run check` runs too
set -euo pipefail
cd "$(dirname "$0")/.."
. scripts/env.sh
. test/sandbox.sh

build=true with_go=true paths=() options=()
for argument in "$@"; do
  case $argument in
    --no-build) build=false ;;
    --no-go) with_go=false ;;
    -*) options+=("$argument") ;;
    *)
      # npm runs this from the root, and says where it was typed.
      path=$argument
      [[ $path = /* ]] || path=${INIT_CWD:-.}/$argument
      [ -e "$path" ] || path=$argument
      [ -e "$path" ] || { echo "npm test: there is no file or folder $argument" >&2; exit 2; }
      paths+=("$path")
      ;;
  esac
done
[ ${#paths[@]} -gt 0 ] || paths=(.)

go_tests=() node_tests=() browser_tests=()
while IFS= read -r file; do
  folder=$(cd "$(dirname "$file")" && pwd -P)
  case $file in
    *_test.go) if $with_go; then go_tests+=("$folder"); fi ;;
    *.spec.ts) browser_tests+=("/${file##*/}") ;; # Playwright takes patterns, not paths.
    *) node_tests+=("$folder/${file##*/}") ;;
  esac
done < <(find "${paths[@]}" \( -name node_modules -o -name '.?*' ! -name .. \) -prune -o \
  \( -name '*_test.go' -o -name '*.test.js' -o -name '*.test.ts' -o -name '*.spec.ts' \) -print | sort)

if [ $((${#go_tests[@]} + ${#node_tests[@]} + ${#browser_tests[@]})) = 0 ]; then
  echo "npm test: found no *.test.js, *.test.ts, *.spec.ts or *_test.go in ${paths[*]}" >&2
  exit 2
fi

if $build; then ./build.sh; fi

# A test file keeps a core busy, between Node and its workerd.
cores=$(node -p 'Math.min(Math.max(os.availableParallelism(), 2), 6)')

# Every runner has its turn, even after one has failed. The odd expansion is for bash 3, which macOS has.
status=0
run() { "$@" || status=1; }
[ ${#go_tests[@]} = 0 ] || run go test "${go_tests[@]}" ${options[@]+"${options[@]}"}
[ ${#node_tests[@]} = 0 ] ||
  run sandboxed node --test --test-concurrency="$cores" ${options[@]+"${options[@]}"} "${node_tests[@]}"
[ ${#browser_tests[@]} = 0 ] ||
  run sandboxed playwright test -c "$PWD/test/browser" "${browser_tests[@]}" ${options[@]+"${options[@]}"}
exit $status
