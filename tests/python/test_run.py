import os
import sys
from pathlib import Path

import pytest

from mongebench import SolverWarning, run

CASE = """
[[study]]
name = "own"
exact = "a*exp(r^2/2)"
parameters = { a = 1 }
space = "standard"
degree = 2
n = [4, 6]
output = [{ kind = "table", show = "u_l2" }]
"""

ZERO = """
import json, sys
points = json.load(open(sys.argv[1]))["points"]
json.dump({"status": "converged", "seconds": 1, "u": [0] * len(points)}, open(sys.argv[2], "w"))
"""


@pytest.fixture
def case():
    path = Path("-my case.toml")
    path.write_text(CASE)
    return path


def test_rows_are_typed_and_only_selects_among_stored_ones(case):
    coarse, fine = run(case, results="out", reports=Path("out/reports"))
    assert (coarse["n"], fine["n"], fine["a"], fine["status"]) == (4, 6, 1.0, "converged")
    assert type(fine["iterations"]) is int and fine["target"] is None
    assert 0 < fine["u_l2"] < coarse["u_l2"] / 2
    assert Path("out/reports", case.stem, "index.html").exists()
    assert run(case, only={"n": 6}, results="out", reports="out/reports") == [fine]


def test_set_gives_other_values(case):
    rows = run(case, set={"a": [1, 3], "domain": "box:0,0:1,1"}, only={"n": range(6, 7)}, name="b")
    assert rows[1]["u_max"] == pytest.approx(3 * rows[0]["u_max"], rel=1e-6)
    assert len(rows) == 2 and Path("results/b/runs.csv").exists()


def test_a_peer_joins_and_its_failure_is_a_row(case):
    Path("my peer.py").write_text(ZERO)
    peers = {"zero": [sys.executable, Path("my peer.py")], "broken": "false"}
    with pytest.warns(SolverWarning, match="without a new result"):
        rows = run(case, set={"exact": "r^2", "peer": list(peers), "n": 4}, name="p", peers=peers)
    assert rows[0]["u_l2"] == pytest.approx((28 / 45) ** 0.5, rel=0.05)
    assert rows[1]["status"] == "failed"


def test_warnings_are_python_warnings(case):
    with pytest.warns(SolverWarning, match="data_mismatch"):
        (row,) = run(case, set={"exact": "r^2", "f": 3.9, "n": 4}, name="other")
    assert "data_mismatch" in row["warnings"]


@pytest.mark.parametrize(
    ("keywords", "says"),
    [
        ({"only": {"degre": 1}}, "did you mean `degree`"),
        ({"only": {"n": []}}, "no value"),
        ({"only": "n=4"}, "dictionary"),
        ({"set": {"n": 8}}, "name"),
        ({"jobs": 0}, "whole number"),
    ],
)
def test_bad_input_is_a_value_error(case, keywords, says):
    with pytest.raises(ValueError, match=says):
        run(case, **keywords)


def test_the_program_sweeps_and_gives_its_exit_codes(case, program, monkeypatch):
    monkeypatch.setenv("PYTHONSAFEPATH", "1")
    program("run", "--", case)
    assert Path("results", case.stem, "runs.csv").read_text().count("converged") == 2
    program("run", "absent.toml", code=2)
    program("solve", "--problem", "exp", "--n", "4", "--degree", "1", "--max-iterations=1", code=1)


@pytest.mark.skipif("SLURM_CONF" not in os.environ, reason="needs Slurm")
def test_slurm_tasks_start_the_wheels_program(case, program):
    program("run", "--slurm", "--results", "nodes", "--", case)
    stored = run(case, results="nodes")
    assert [row["u_l2"] for row in stored] == [row["u_l2"] for row in run(case)]
    assert [row["status"] for row in stored] == ["converged"] * 2
    assert any(Path("nodes/.store/slurm").rglob("*"))
