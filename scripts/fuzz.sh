#!/usr/bin/env bash
# Fuzzes our parsers with libFuzzer, each for a number of runs or of seconds:
#   fuzz.sh 100000 [TARGET...]
#   fuzz.sh 60s [TARGET...]
# It needs a C++ compiler. Corpora, logs and failing inputs are kept in target/fuzz.
set -euo pipefail

# A setting that nothing else has. It tells which crates to instrument, and keeps their builds apart.
mark=codegen-units=13

# Cargo also runs this script in front of rustc.
if [ -n "${SURETY_FUZZ_BUILD:-}" ]; then
    case " $* " in
    *" build_script_build "*) ;;
    *" $mark "*)
        exec "$@" -Cdebug-assertions=yes -Cpasses=sancov-module \
            -Cllvm-args=-sanitizer-coverage-{level=4,inline-8bit-counters,pc-table,trace-compares}
        ;;
    esac
    exec "$@"
fi

cd "$(dirname "$0")/.."
if [[ ${1:-} =~ ^[1-9][0-9]*s$ ]]; then
    limit=-max_total_time=${1%s}
elif [[ ${1:-} =~ ^[1-9][0-9]*$ ]]; then
    limit=-runs=$1
else
    echo "give the runs for each target, such as 100000, or its seconds, such as 60s" >&2
    exit 2
fi
shift
built=${CARGO_TARGET_DIR:-target}

# Only the crates that parse, so that the FVM is not built again.
settings=()
for crate in api deployment files fuzz human rpc scenario; do
    for setting in opt-level=1 "$mark"; do
        settings+=(--config "profile.dev.package.surety-$crate.$setting")
    done
done
# These are large, and their parsers small, so optimising them would cost more than it saves.
for crate in bundle devnet piece services views; do
    settings+=(--config "profile.dev.package.surety-$crate.$mark")
done
SURETY_FUZZ_BUILD=1 RUSTC_WRAPPER=$PWD/scripts/fuzz.sh \
    cargo build --locked --workspace --bin surety-fuzz --features surety-fuzz/engine "${settings[@]}"

known=$(env -u SURETY_FUZZ_TARGET "$built/debug/surety-fuzz")
[ $# -gt 0 ] || mapfile -t targets < <(cut -d' ' -f1 <<<"$known")
failed=0
for target in "$@" "${targets[@]}"; do
    longest=$(awk -v name="$target" '$1 == name { print $2 }' <<<"$known")
    [ -n "$longest" ] || {
        echo "no target is named $target" >&2
        exit 2
    }
    work=$built/fuzz/$target
    mkdir -p "$work/corpus"
    if SURETY_FUZZ_TARGET=$target SURETY_FUZZ_CORPUS=$work/corpus "$built/debug/surety-fuzz" \
        "$work/corpus" "$limit" -max_len="$longest" -timeout=10 -artifact_prefix="$work/" \
        2>"$work/log"; then
        echo "$target: $(grep -a '^Done ' "$work/log")"
    else
        tail -n 30 "$work/log"
        echo "$target: FAILED, see $work"
        failed=1
    fi
done
exit $failed
