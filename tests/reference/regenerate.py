"""Recompute tests/data/reference/values.csv by the method of docs/method.md, without the engine.

Each row's settings, up to `eta`, are kept, and its other columns are computed from them.
The packages that it needs are in requirements.txt.
"""

import argparse
import csv
import sys
from math import floor, isfinite, log10
from pathlib import Path

from solve import solve

FOLDER = Path(__file__).resolve().parent.parent / "data" / "reference"
TABLE = FOLDER / "values.csv"
DECIMALS = 4

Row = dict[str, str]


def printed(value: float) -> str:
    return str(value) if isinstance(value, int) else f"{value:.{DECIMALS}e}"


def agrees(stored: str, value: float) -> bool:
    """Whether the stored text is the value, rounded. NaN agrees with nothing."""
    try:
        gap = abs(float(stored) - value)
    except ValueError:
        return False
    if isinstance(value, int) or not 0 < value < float("inf"):
        return gap == 0
    # Half a unit of the last digit, and a little more, since machines round differently.
    return gap <= 0.6 * 10.0 ** (floor(log10(value)) - DECIMALS)


def matches(row: Row, conditions: list[str]) -> bool:
    return set(conditions) <= {f"{column}={value}" for column, value in row.items()}


def measure(line: int, row: Row) -> dict[str, int | float]:
    try:
        return solve(row, FOLDER)
    except Exception as error:
        error.add_note(f"in the run of {TABLE.name}:{line}")
        raise


def check(rows: dict[int, Row]) -> int:
    """Prints each stored value that is not the computed one, and counts them."""
    differences = 0
    for line, row in rows.items():
        for column, value in measure(line, row).items():
            if not agrees(row[column], value):
                print(f"{TABLE.name}:{line}: {column} is {row[column]}, computed {printed(value)}")
                differences += 1
    return differences


def recompute(rows: dict[int, Row]) -> None:
    for line, row in rows.items():
        for column, value in measure(line, row).items():
            if not isfinite(value):
                sys.exit(f"{TABLE.name}:{line}: {column} came out as {value}; nothing was written")
            row[column] = printed(value)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--check", action="store_true", help="write nothing; exit 1 on a difference"
    )
    parser.add_argument(
        "--skip",
        nargs="+",
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="leave out the rows that have all of these values; repeatable",
    )
    arguments = parser.parse_args()

    with TABLE.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file, restval=""))
    chosen = dict(enumerate(rows, start=2))
    for conditions in arguments.skip:
        if not any(matches(row, conditions) for row in rows):
            parser.error(f"no row has {' '.join(conditions)}")
        chosen = {line: row for line, row in chosen.items() if not matches(row, conditions)}
    if not chosen:
        parser.error("there is no row to compute")

    if arguments.check:
        differences = check(chosen)
        print(f"rows checked: {len(chosen)}, differences: {differences}")
        return 1 if differences else 0

    recompute(chosen)
    with TABLE.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    print(f"rows rewritten: {len(chosen)}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
