#!/usr/bin/env bash
# Races mongebench against NGSolve on two threads, and writes results/race and reports/race.
# Needs Python 3 with venv. Run nothing else on the machine meanwhile.
set -euo pipefail
cd "$(dirname "$0")/../.."

python3 -m venv target/peer
target/peer/bin/pip install --quiet --requirement benches/peer/requirements.txt
cargo build --release --locked

target/release/mongebench run race --force --jobs 1 --threads 2 --repeat 3
echo "race: timing NGSolve" >&2
# These variables, which some systems set, would hold its BLAS to a slow kernel.
env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE \
  target/peer/bin/python benches/peer/ngsolve_c0.py --threads 2 --repeat 3 >target/peer/ngsolve.csv
mv target/peer/ngsolve.csv results/race/ngsolve.csv

target/release/mongebench report results/race results/race/ngsolve.csv --name race
cp reports/race/tables/*.csv results/race/tables/
cat reports/race/tables/*time-to-accuracy.csv
