"""A sweep. It is the program's, in a process of its own, so that Ctrl-C can end it at any point."""

import json
import os
import shlex
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

from ._program import LAUNCHER
from ._text import as_text, items_of
from ._warning import SolverWarning

Path: TypeAlias = str | os.PathLike[str]
Value: TypeAlias = Path | float
Lists: TypeAlias = Mapping[str, Value | Iterable[Value]]

FAILURE = 1
BAD_INPUT = 2


class UnwritableError(OSError, ValueError):
    """A folder that is refused before the first solve, since nothing can be written in it."""


def run(
    case: Path,
    *,
    only: Lists | None = None,
    set: Lists | None = None,
    name: str | None = None,
    peers: Mapping[str, str | Iterable[Path]] | None = None,
    results: Path = "results",
    reports: Path = "reports",
    jobs: int | None = None,
    threads: int | None = None,
    repeat: int = 1,
    force: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> list[dict[str, Any]]:
    """Solve the runs of a case that are not stored yet, and write its results and its report.

    This is `mongebench run`, and the keywords are its flags.

    Args:
        case: A TOML file, or the name of a built-in case.
        only: The values, one or several, that a setting, a parameter or `study` must have.
        set: Other values for settings or parameters. It needs a `name`.
        name: The name of the result and report folders; the case's by default.
        peers: The command that starts each other solver, as a text or as its words.
        results: The parent of the case's results, and of the store.
        reports: The parent of the case's report.
        jobs: Runs at once.
        threads: Threads of each run.
        repeat: How often to time each run.
        force: Whether to solve stored runs again.
        time_limit: Seconds after which any run is stopped.
        memory_limit: MiB at which any run is stopped.

    Returns:
        The rows of runs.csv that `only` selects. Counts are int, other numbers float, and an
        empty cell None; `warnings` is a text of names. A run that failed has a row too.

    Raises:
        ValueError: For bad input.
        OSError: If the results cannot be written.

    Warns:
        SolverWarning: For each warning of the program, and if a run ended without a result.
    """
    options = {
        "name": name,
        "results": results,
        "reports": reports,
        "jobs": jobs,
        "threads": threads,
        "repeat": repeat,
        "time_limit": time_limit,
        "memory_limit": memory_limit,
    }
    arguments = [
        *(
            f"--{option.replace('_', '-')}={as_text(option, value)}"
            for option, value in options.items()
            if value is not None
        ),
        *_assignments("only", only),
        *_assignments("set", set),
        *(f"--peer={peer}={_command(words)}" for peer, words in items_of("peers", peers)),
        *(["--force"] if force else []),
    ]
    code, rows, log = _execute(["run", "--print-rows", *arguments, "--", as_text("case", case)])

    for line in log:
        if line.startswith("warning: "):
            warnings.warn(line.removeprefix("warning: "), SolverWarning, stacklevel=2)
    errors = [line.removeprefix("error: ") for line in log if line.startswith("error: ")]
    faults = [row["message"] for row in rows if row["seconds"] is None and row["message"]]
    if code == BAD_INPUT:
        is_unwritable = any(error.startswith("cannot write") for error in errors)
        raise (UnwritableError if is_unwritable else ValueError)("\n".join(errors or faults))
    if errors:
        raise OSError("\n".join(errors))
    if code not in (0, FAILURE) or not rows:
        raise RuntimeError(f"the mongebench program ended with the code {code}")
    if code:
        doubt = "some runs ended without a new result; see their `status` and `message`"
        warnings.warn(doubt, SolverWarning, stacklevel=2)
    return rows


def _assignments(flag: str, lists: Lists | None) -> Iterator[str]:
    for name, given in items_of(flag, lists):
        is_one = isinstance(given, str | bytes) or not isinstance(given, Iterable)
        values = [given] if is_one or getattr(given, "ndim", 1) == 0 else list(given)
        if not values:
            raise ValueError(f"{flag}: {name} has no value")
        for value in values:
            yield f"--{flag}={name}={as_text(f'{flag}: {name}', value)}"


def _command(words: str | Path | Iterable[Path]) -> str:
    if isinstance(words, str):
        return words
    listed = words if isinstance(words, Iterable) else [words]
    return shlex.join(as_text("peers: a word of a command", word) for word in listed)


def _execute(arguments: list[str]) -> tuple[int, list[dict[str, Any]], list[str]]:
    """The exit code, the rows, and the warnings and errors. Progress goes to `sys.stderr`."""
    log: list[str] = []
    with (
        tempfile.TemporaryFile() as output,
        subprocess.Popen(
            [*LAUNCHER, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
        ) as program,
    ):
        try:
            for line in program.stderr or ():
                if log and log[-1].startswith("error: "):
                    log[-1] += "\n" + line.rstrip()
                elif line.startswith(("warning: ", "error: ")):
                    log.append(line.rstrip())
                else:
                    print(line, end="", file=sys.stderr)
            code = program.wait()
        finally:
            # Its workers end with it, and what they have solved is in the store.
            program.kill()
        output.seek(0)
        return code, [json.loads(line) for line in output if line.endswith(b"\n")], log
