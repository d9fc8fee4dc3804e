# Keeps the tests apart from the developer's own settings. Source it from the repository's root.

# Names the tools, caches and registries that are found through the home folder, so that they outlast a change of HOME.
pin_tools() {
  local name value caches=${XDG_CACHE_HOME:-$HOME/.cache}
  [ "$(uname)" != Darwin ] || caches=$HOME/Library/Caches
  export PLAYWRIGHT_BROWSERS_PATH=${PLAYWRIGHT_BROWSERS_PATH:-$caches/ms-playwright}
  export npm_config_cache=${npm_config_cache:-$HOME/.npm} npm_config_userconfig=${npm_config_userconfig:-$HOME/.npmrc}
  for name in GOCACHE GOENV GOMODCACHE GOPATH; do
    value=$(go env "$name")
    export "$name=$value"
  done
  # A version manager's shims would look in HOME too, so the programs themselves come first.
  PATH=$PWD/node_modules/.bin:$(go env GOROOT)/bin:${npm_node_execpath:+${npm_node_execpath%/*}:}$PATH
}

# Whether a variable of the shell reaches the tests. Wrangler and Better Auth read too many to list those instead.
is_passed_on() {
  case $1 in
    # The machine, its tools, and its way to the registries.
    PATH | TMPDIR | USER | LANG | LC_* | TERM | CI | LD_LIBRARY_PATH | DISPLAY | WAYLAND_DISPLAY | XAUTHORITY) ;;
    npm_* | NPM_* | NODE_COMPILE_CACHE | NODE_EXTRA_CA_CERTS | PLAYWRIGHT_* | SSL_CERT_* | *_PROXY | *_proxy) ;;
    # Where Windows has Chrome.
    PROGRAMFILES | LOCALAPPDATA) ;;
    # Go's settings have no underscore, unlike the credentials in GOOGLE_*.
    GO*) [[ $1 != *_* ]] ;;
    # The tests' own options.
    CURFEW_* | SEED | ARRANGEMENT | OPERATIONS | FUZZ_ROUNDS | CHROME_PATH | PWDEBUG) ;;
    *) return 1 ;;
  esac
}

# Runs a command in an empty folder, with an empty home and only the variables above. Wrangler takes .env, .dev.vars
# and .wrangler from the current folder, and a login from the home.
sandboxed() (
  pin_tools
  scratch=$(mktemp -d) || exit
  trap 'rm -rf "$scratch"' EXIT
  mkdir "$scratch/home" "$scratch/work"
  variables=()
  for name in $(compgen -e); do
    if is_passed_on "$name"; then variables+=("$name=${!name}"); fi
  done
  # Git would otherwise refuse a clone that is another user's, as one that is mounted in a container is.
  git config --file "$scratch/home/.gitconfig" safe.directory "$(pwd -P)"
  cd "$scratch/work" || exit
  env -i "${variables[@]}" HOME="$scratch/home" CLOUDFLARE_CF_FETCH_ENABLED=false WRANGLER_SEND_METRICS=false "$@"
)
