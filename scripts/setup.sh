#!/usr/bin/env bash
# Installs what the build needs and the machine lacks. Where nothing is missing it does nothing.
#   setup.sh          the Wasm toolchain
#   setup.sh node     also Node.js, for the tests with independent clients
#   setup.sh test     also nginx, which the monitor's tests measure, and Chromium, for the explorer's
#   setup.sh lint     also rustfmt, clippy and shellcheck
set -euo pipefail

target=wasm32-unknown-unknown

has() { command -v "$1" >/dev/null; }

fail() {
    echo "setup: $*" >&2
    exit 1
}

can_use_apt() { [ "$(id -u)" = 0 ] && has apt-get; }

is_debian_12() { grep -qs '^VERSION_CODENAME=bookworm' /etc/os-release; }

apt_install() {
    can_use_apt || fail "please install: $*"
    echo "setup: installing $*"
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# bundle/wasm_build.rs chooses between the same two routes.
builds_wasm() {
    [ -d "$(rustc --print target-libdir --target "$target")" ] ||
        { [ -x /usr/bin/cargo ] && [ -x /usr/bin/wasm-ld-22 ] &&
            [ -d "$(/usr/bin/rustc --print sysroot)/lib/rustlib/src/rust/library" ]; }
}

has cargo || fail "Rust 1.95 or later is needed: see https://rustup.rs"
has cc || apt_install build-essential

if ! builds_wasm; then
    if can_use_apt && is_debian_12; then
        apt_install rustc-web cargo-web rust-web-src lld-22
    else
        rustup target add "$target"
    fi
    builds_wasm || fail "no toolchain for $target could be installed"
fi

case "${1:-}" in
node)
    has npm || apt_install nodejs npm
    ;;
test)
    has nginx || [ -x /usr/sbin/nginx ] || apt_install nginx-light
    has chromium || has chromium-browser || has google-chrome || apt_install chromium fonts-dejavu-core
    ;;
lint)
    cargo fmt --version >/dev/null 2>&1 || rustup component add rustfmt
    cargo clippy --version >/dev/null 2>&1 || rustup component add clippy
    has shellcheck || apt_install shellcheck
    ;;
esac
