import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def project():
    return Path(__file__).parents[2]


@pytest.fixture
def program():
    """Runs the program that the wheel installed."""

    def run(*arguments, code=0):
        path = Path(sys.executable).with_name("mongebench")
        done = subprocess.run([path, *arguments], capture_output=True, text=True, check=False)
        assert done.returncode == code, done.stderr
        return done.stdout

    return run
