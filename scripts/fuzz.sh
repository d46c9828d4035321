#!/usr/bin/env bash
# Fuzzes our parsers with libFuzzer: fuzz.sh SECONDS [TARGET...]
# It needs a C++ compiler. Corpora and failing inputs are kept in target/fuzz.
set -euo pipefail

# Cargo also runs this script in front of rustc, so that only our own crates are instrumented.
if [ -n "${SURETY_FUZZ_BUILD:-}" ]; then
    case " $* " in
    *" build_script_build "* | *" proc-macro "*) exec "$@" ;;
    esac
    exec "$@" -Copt-level=1 -Cdebug-assertions=yes -Cpasses=sancov-module \
        -Cllvm-args=-sanitizer-coverage-{level=4,inline-8bit-counters,pc-table,trace-compares}
fi

cd "$(dirname "$0")/.."
seconds=${1:?give the seconds for each target}
shift
[ $# -gt 0 ] || set -- values params words reports pieces scenario settings cbor car
built=${CARGO_TARGET_DIR:-target}

# With the default members, so that the FVM keeps its features and is not built again.
SURETY_FUZZ_BUILD=1 RUSTC_WORKSPACE_WRAPPER=$PWD/scripts/fuzz.sh \
    cargo build --locked --workspace --bin surety-fuzz --features surety-fuzz/engine

for target; do
    work=$built/fuzz/$target
    mkdir -p "$work/corpus"
    case $target in
    params | reports | pieces) seeds=fixtures/files ;;
    scenario) seeds=fixtures/scenarios ;;
    *) seeds=fuzz/seeds/$target ;;
    esac
    SURETY_FUZZ_TARGET=$target "$built/debug/surety-fuzz" "$work/corpus" "$seeds" \
        -max_total_time="$seconds" -max_len=4096 -timeout=10 -artifact_prefix="$work/" \
        -print_final_stats=1 2>"$work/log" || {
        tail -n 30 "$work/log"
        exit 1
    }
    echo "$target: $(grep -h 'DONE' "$work/log")"
done
