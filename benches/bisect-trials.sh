#!/usr/bin/env bash
# Counts how often `mongebench bisect` names the right one of 16 commits, one of which makes a small
# peer do 20% more work, and how often it names any in a history with no slowdown. Needs git and cc.
# usage: bisect-trials.sh MONGEBENCH [TRIALS [BISECT-OPTION...]]
set -euo pipefail
program=$(realpath "$1") trials=${2:-20} options=("${@:3}")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
git init -q
git config user.name trials
git config user.email trials@example.org
git config commit.gpgsign false
printf '[[study]]\nf = "1"\ng = "1"\npeer = "small"\n' >case.toml
cat >peer.c <<'END'
#include <stdio.h>
#include <time.h>
#include "sweeps.h"

static volatile double u[1000];

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

int main(int count, char **files) {
    double start = now();
    for (int sweep = 0; sweep < SWEEPS; sweep++)
        for (int i = 1; i < 999; i++) u[i] = (u[i - 1] + u[i + 1] + 1) / 2;
    double seconds = now() - start;
    return fprintf(fopen(files[count - 1], "w"), "{\"status\": \"max_iterations\", \"seconds\": %g}", seconds) < 0;
}
END

# A branch of 16 commits, slower from the given one on. The first is number 0, so 16 is none.
history() {
  git checkout -q --orphan "from-$1"
  for commit in $(seq 0 15); do
    echo "#define SWEEPS $((commit < $1 ? 500 : 600)) /* $commit */" >sweeps.h
    git add peer.c sweeps.h
    git commit -qm "$commit"
  done
}

# The number of the commit that is named, if any.
named() {
  git show-ref -q "from-$1" || history "$1"
  local status=0 commit
  commit=$("$program" bisect "from-$1~15" "from-$1" --case case.toml --peer small=./peer \
    --build 'cc -O1 peer.c -o peer' "${options[@]}" 2>log) || status=$?
  [ "$status" -le 1 ] || { cat log >&2; exit "$status"; }
  [ -z "$commit" ] || git log -1 --format=%s "$commit"
}

right=0 wrong=0 alarms=0
for trial in $(seq "$trials"); do
  planted=$((1 + 7 * trial % 15))
  found=$(named "$planted")
  echo "trial $trial, planted in $planted: $(tail -1 log)"
  if [ "$found" = "$planted" ]; then right=$((right + 1)); elif [ -n "$found" ]; then wrong=$((wrong + 1)); fi
  found=$(named 16)
  echo "trial $trial, none planted: $(tail -1 log)"
  [ -z "$found" ] || alarms=$((alarms + 1))
done
echo "with a slowdown: $right of $trials right, $wrong wrong; with none: $alarms of $trials named; $SECONDS s"
