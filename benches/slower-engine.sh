#!/usr/bin/env bash
# Builds a copy of the program whose engine spins after each phase, for a share of that phase's time.
# It is the slowdown that the trials of the time gate must catch.
# usage: slower-engine.sh SHARE OUTPUT [PROFILE], as in: slower-engine.sh 0.3 target/slower
set -euo pipefail
share=$1 output=$2 profile=${3:-release}
root=$(cd "$(dirname "$0")/.." && pwd)
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
cp -r "$root"/{Cargo.toml,Cargo.lock,build.rs,README.md,src,cases,benches} "$copy"

spin="let end = Instant::now() + self.last.elapsed().mul_f64(${share}_f64); while Instant::now() < end {}"
sed -i "/pub fn charge(/a $spin" "$copy/src/engine/clock.rs"
grep -qF "$spin" "$copy/src/engine/clock.rs" || { echo "Clock::charge has moved" >&2; exit 2; }

target=${CARGO_TARGET_DIR:-$root/target/slower-engine}
cargo build --locked --profile "$profile" --manifest-path "$copy/Cargo.toml" --target-dir "$target"
cp "$target/${profile/#dev/debug}/mongebench" "$output"
