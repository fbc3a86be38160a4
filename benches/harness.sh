#!/usr/bin/env bash
# What the harness itself costs: the time that it adds to a run, the time to resume 10,000 stored
# runs, the same over parameters, and the gain from a second job.
# usage: harness.sh [PROGRAM]
set -euo pipefail
program=$(realpath "${1:-target/release/mongebench}")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

study() { printf '[[study]]\nproblem = "example-1"\ndegree = %s\nn = %s\neta = %s\nseed = { from = 1, to = %s }\n' "$@"; }
study 1 3 '{ from = 1, to = 100, step = 1 }' 100 >tiny.toml
study 3 20 '[1, 2]' 40 >medium.toml
cat >family.toml <<'END'
[[study]]
exact = "exp(a*r^2/2) + b*x"
parameters = { a = { from = 0.5, to = 1.5, count = 100 }, b = { from = 1, to = 100 } }
degree = 1
n = 3
END

TIMEFORMAT=%R
wall() { { time "$program" run "$@" 2>messages || cat messages; } 2>&1; }
solving() { awk -F, 'NR == 1 { for (i = 1; i <= NF; i++) if ($i == "seconds") c = i; next } { s += $c } END { print s }' "$1"; }

many() {
  local first
  first=$(wall "$1.toml" --jobs 1)
  awk -v over="$2" -v wall="$first" -v solving="$(solving "results/$1/runs.csv")" \
    'BEGIN { printf "10,000 tiny runs over %s, one job: %.1f s, of which %.1f s in solves; %.2f ms added to each\n", over, wall, solving, (wall - solving) / 10 }'
  echo "resumed with all stored: $(wall "$1.toml") s; report: $(du -sk "reports/$1" | cut -f1) kB"
}
many tiny seeds
many family parameters
one=$(wall medium.toml --jobs 1 --force)
two=$(wall medium.toml --jobs 2 --force)
awk -v one="$one" -v two="$two" 'BEGIN { printf "80 runs: one job %.1f s, two jobs %.1f s, ratio %.2f\n", one, two, one / two }'
