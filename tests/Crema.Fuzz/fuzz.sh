#!/usr/bin/env bash
# Fuzzes one parser with AFL++ and SharpFuzz, then prints each fault that was found. See docs/contributing.md.
set -euo pipefail
[[ $# -ge 2 ]] || { echo "usage: fuzz.sh TARGET SECONDS [SEED_FILE...]" >&2; exit 2; }
target=$1 seconds=$2
shift 2
root=$(cd "$(dirname "$0")/../.." && pwd)
harness=$root/artifacts/bin/Crema.Fuzz/debug/Crema.Fuzz.dll
work=$root/artifacts/fuzz/$target

[[ -n ${NO_BUILD:-} ]] || dotnet build "$root/tests/Crema.Fuzz" -v quiet
rm -rf "$work"
dotnet "$harness" prepare "$target" "$work"
[[ $# -eq 0 ]] || cp "$@" "$work/seeds"

# With 512 MB of heap, a count that is trusted blindly shows as a fault. One thread keeps the coverage repeatable.
export DOTNET_GCHeapHardLimit=0x20000000 DOTNET_PROCESSOR_COUNT=1
AFL_SKIP_BIN_CHECK=1 AFL_NO_UI=1 AFL_NO_AFFINITY=1 AFL_SKIP_CPUFREQ=1 AFL_DISABLE_TRIM=1 AFL_FAST_CAL=1 \
  afl-fuzz -i "$work/seeds" -o "$work/out" -t 5000 -m none -V "$seconds" -- \
  "$(command -v dotnet)" "$work/bin/Crema.Fuzz.dll" fuzz "$target" "$work" >"$work/log" 2>&1 || { tail -20 "$work/log" >&2; exit 1; }
grep -E '^(execs_done|edges_found|saved_crashes|saved_hangs) ' "$work/out/default/fuzzer_stats"

shopt -s nullglob
hangs=("$work"/out/default/hangs/id*)
[[ ${#hangs[@]} -eq 0 ]] || printf 'hangs: %s\n' "${hangs[@]}"
dotnet "$harness" replay "$target" "$work" "$work"/out/default/crashes/id*
[[ ${#hangs[@]} -eq 0 ]]
