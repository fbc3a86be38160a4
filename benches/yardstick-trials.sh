#!/usr/bin/env bash
# Counts how often `mongebench compare` fails between a sitting on an idle core and one on a core
# that a busy loop shares: for one program, and for a program whose engine is slower. Linux only.
# slower-engine.sh builds the second program.
# usage: yardstick-trials.sh PROGRAM SLOWER [TRIALS [RUN-OPTION...]]
set -euo pipefail
program=$1 slower=$2 trials=${3:-20} options=("${@:4}")
work=$(mktemp -d)
loop=
trap '[ -z "$loop" ] || kill "$loop"; rm -rf "$work"' EXIT

sitting() {
  taskset -c 0 "$1" run regression --force --repeat 8 --results "$work/$2" --reports "$work/$2/reports" \
    "${options[@]}" 2>"$work/log" || { cat "$work/log" >&2; exit 2; }
}

declare -A failures
judge() {
  local status=0
  "$program" compare "$work/$1/regression" "$work/$2/regression" >"$work/findings" || status=$?
  [ "$status" -le 1 ] || exit "$status"
  failures[$1 to $2]=$((${failures[$1 to $2]:-0} + status))
  echo "trial $trial, $1 to $2: exit $status $(grep -m1 '^regression\|^unproven' "$work/findings" | tr -s ' ' || true)"
}

for trial in $(seq "$trials"); do
  sitting "$program" idle
  taskset -c 0 sh -c 'while :; do :; done' &
  loop=$!
  sitting "$program" shared
  sitting "$slower" slower-shared
  kill "$loop"
  loop=
  judge idle shared
  judge shared idle
  judge idle slower-shared
done
for pair in "idle to shared" "shared to idle" "idle to slower-shared"; do
  echo "$pair: ${failures[$pair]} of $trials comparisons failed"
done
