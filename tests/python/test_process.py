"""What a solve leaves of the interpreter. The limits of time only end a test that hangs."""

import math
import multiprocessing
import os
import signal
import sys
import threading
import time
from pathlib import Path

import pytest

from mongebench import SolverWarning, run, solve

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

# It cannot converge, and would take hours to give up.
ENDLESS = {"f": 1, "g": 0, "n": 48, "scheme": "newton", "max_iterations": 100_000, "alpha": 0}


@pytest.fixture(autouse=True)
def ctrl_c_is_heard():
    """A shell starts its background jobs with SIGINT ignored."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def interrupt_when(condition):
    def interrupt():
        try:
            wait_until(condition)
        finally:
            os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt).start()


def threads():
    return set(os.listdir("/proc/self/task"))


def children(process):
    lists = Path(f"/proc/{process}/task").glob("*/children")
    return [child for path in lists for child in path.read_text().split()]


def is_running(process):
    try:
        return "zombie" not in Path(f"/proc/{process}/status").read_text()
    except OSError:
        return False


def at_the_centre(n):
    return float(solve(exact="r^2", n=n, degree=1).value([0.5, 0.5]))


def test_ctrl_c_ends_a_solve_and_its_threads():
    before = threads()
    start = time.process_time()
    interrupt_when(lambda: time.process_time() > start + 1)
    with pytest.raises(KeyboardInterrupt):
        solve(**ENDLESS, tolerance=1e-300)
    wait_until(lambda: threads() <= before)
    assert at_the_centre(4) == pytest.approx(0.5)


def test_ctrl_c_ends_a_sweep_and_its_workers():
    settings = "".join(f"{name} = {value!r}\n" for name, value in ENDLESS.items())
    Path("case.toml").write_text(f"[[study]]\ntolerance = 1e-300\n{settings}")
    workers = []

    def has_a_worker():
        workers.extend(own for sweep in children(os.getpid()) for own in children(sweep))
        return workers

    interrupt_when(has_a_worker)
    with pytest.raises(KeyboardInterrupt):
        run("case.toml")
    assert workers
    wait_until(lambda: not any(map(is_running, workers)))


def test_a_forked_child_can_solve_after_its_parent_has():
    assert at_the_centre(4) == pytest.approx(0.5)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(at_the_centre, [4, 5]).get(60) == pytest.approx([0.5, 0.5])


def test_a_time_limit_leaves_the_last_level_or_else_a_timeout():
    endless = {"exact": "exp(r^2/2)", "degree": 1, "n": 2, "accuracy": 1e-12, "max_cells": 10**7}
    with pytest.warns(SolverWarning):
        late = solve(**endless, time_limit=4)
    with pytest.warns(SolverWarning):
        none = solve(**endless, time_limit=1e-9)
    assert (late.status, none.status) == ("unresolved", "timeout")
    assert abs(late.value([[0.5, 0.5]])[0] - math.exp(0.25)) < 0.1
    assert math.isnan(none.value([[0.5, 0.5]])[0])
    with pytest.raises(ValueError, match="time_limit"):
        solve(**endless, time_limit=0)
