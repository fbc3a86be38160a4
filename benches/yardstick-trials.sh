#!/usr/bin/env bash
# Counts how often `mongebench compare` fails between a sitting on an idle core and one on a core
# that a busy loop shares. Linux only. SLOWER is a program from slower-engine.sh.
# usage: yardstick-trials.sh PROGRAM SLOWER [TRIALS [RUN-OPTION...]]
set -euo pipefail
program=$1 slower=$2 trials=${3:-20} options=("${@:4}")
work=$(mktemp -d)
loop=
trap '[ -z "$loop" ] || kill "$loop"; rm -rf "$work"' EXIT

sitting() {
  taskset -c 0 "$1" run regression --force --repeat 6 --results "$work/$2" --reports "$work/$2/reports" \
    "${options[@]}" 2>"$work/log" || { cat "$work/log" >&2; exit 2; }
}

# SLOWER spins by the clock, which on a shared core would cost more than its share. So the slowdown
# on that core is the shared sitting with its seconds multiplied by 1.3.
stretch() {
  rm -rf "${work:?}/$2"
  cp -r "$work/$1" "$work/$2"
  awk -F, -v OFS=, 'NR == 1 { for (i = 1; i <= NF; i++) if ($i == "seconds") c = i } NR > 1 { $c *= 1.3 } 1' \
    "$work/$1/regression/samples.csv" >"$work/$2/regression/samples.csv"
}

pairs=("idle shared" "shared idle" "idle slower" "shared slower" "idle stretched")
declare -A failures
judge() {
  local status=0
  "$program" compare "$work/$1/regression" "$work/$2/regression" >"$work/findings" || status=$?
  [ "$status" -le 1 ] || exit "$status"
  failures[$1 $2]=$((${failures[$1 $2]:-0} + status))
  echo "trial $trial, $1 to $2: exit $status $(grep -m1 '^regression\|^unproven' "$work/findings" | tr -s ' ' || true)"
}

for trial in $(seq "$trials"); do
  sitting "$program" idle
  sitting "$slower" slower
  taskset -c 0 sh -c 'while :; do :; done' &
  loop=$!
  sitting "$program" shared
  kill "$loop"
  loop=
  stretch shared stretched
  for pair in "${pairs[@]}"; do
    judge "${pair% *}" "${pair#* }"
  done
done
for pair in "${pairs[@]}"; do
  echo "${pair/ / to }: ${failures[$pair]} of $trials comparisons failed"
done
