#!/usr/bin/env bash
# Counts how often `mongebench ab` fails between two programs, and prints each trial's worst finding.
# With one program on both sides, a failure is a false alarm.
# usage: gate-trials.sh BASE NEW [TRIALS [AB-OPTION...]]
set -euo pipefail
base=$1 new=$2 trials=${3:-20}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
failures=0
for trial in $(seq "$trials"); do
  status=0
  "$base" ab "$base" "$new" --work "$work" --csv "$work/findings.csv" "${@:4}" >/dev/null || status=$?
  [ "$status" -le 1 ] || exit "$status"
  failures=$((failures + status))
  echo "trial $trial: exit $status $(grep -m1 '^regression' "$work/findings.csv" || true)"
done
echo "$failures of $trials comparisons failed"
