"""What a solve costs from Python against the program, and how soon Ctrl-C ends one.

Usage: python benches/from_python.py target/release/mongebench
"""

import csv
import os
import signal
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import mongebench

ROUNDS = 15
DELAYS = [0.1, 0.3, 0.6, 1.0, 1.5, 2.0, 3.0]

FORMULAS = {"f": "(1 + x^2 + y^2) * exp(x^2 + y^2)", "g": "exp((x^2 + y^2) / 2)"}
FUNCTIONS = {
    "f": lambda x, y: (1 + x * x + y * y) * np.exp(x * x + y * y),
    "g": lambda x, y: np.exp((x * x + y * y) / 2),
}
LONG_SOLVES: list[dict[str, Any]] = [
    {"problem": "example-2", "scheme": "newton", "space": "standard", "degree": 3, "n": 160},
    {"problem": "exp", "n": 400},
    {"problem": "exp-3d", "n": 24},
    {"problem": "exp-3d", "n": 12, "solver": "direct"},
    {"problem": "constant-source", "accuracy": 1e-6},
]


def by_program(program: str) -> None:
    flags = [f"--{name}={formula}" for name, formula in FORMULAS.items()]
    command = [program, "solve", *flags, "--n=80", "--csv"]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    assert next(csv.DictReader(output.splitlines()))["status"] == "converged"


def by_module(data: dict[str, Any]) -> None:
    assert mongebench.solve(**data, n=80).status == "converged"


def seconds_of(work: Callable[[], None]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def print_costs(program: str) -> None:
    sides = {
        "program": partial(by_program, program),
        "formulas": partial(by_module, FORMULAS),
        "functions": partial(by_module, FUNCTIONS),
    }
    rounds = [{name: seconds_of(work) for name, work in sides.items()} for _ in range(ROUNDS)]
    for name in sides:
        seconds = statistics.median(times[name] for times in rounds)
        ratio = statistics.median(times[name] / times["program"] for times in rounds)
        print(f"{name}: {seconds:.3f} s, {ratio:.2f} times the program's")


def wait_until_idle() -> None:
    """After the exception, the solve's threads run on to their next checkpoint."""
    while True:
        used = time.process_time()
        time.sleep(0.02)
        if time.process_time() - used < 0.002:
            return


def seconds_to_stop(settings: dict[str, Any], delay: float) -> tuple[float, float]:
    """From the signal to the exception, and to the end of the solve's threads."""
    timer = threading.Timer(delay, os.kill, (os.getpid(), signal.SIGINT))
    start = time.perf_counter()
    timer.start()
    try:
        mongebench.solve(**settings)
    except KeyboardInterrupt:
        raised = time.perf_counter() - start - delay
        wait_until_idle()
        return raised, time.perf_counter() - start - delay
    finally:
        timer.cancel()
    raise RuntimeError(f"{settings} ended before the signal")


def print_stops() -> None:
    # A shell starts its background jobs with SIGINT ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for settings in LONG_SOLVES:
        raised, idle = np.max([seconds_to_stop(settings, delay) for delay in DELAYS], axis=0)
        print(f"Ctrl-C: raised within {raised:.3f} s, idle within {idle:.3f} s for {settings}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print_costs(sys.argv[1])
    print_stops()
