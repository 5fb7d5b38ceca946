import os
import signal
import subprocess
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
import pytest
from support.random_problems import random_wcnf

import maxcls

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
# Some users turn this on, so all our code in JAX must do without implicit rank promotion.
os.environ["JAX_NUMPY_RANK_PROMOTION"] = "raise"
COMMAND = [sys.executable, "-m", "maxcls"]


@pytest.fixture
def data():
    if not (SHARED / "data").is_dir():
        pytest.skip("the public instances are not in ../shared/data")
    return SHARED / "data"


def run(*arguments, **settings):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=280, **settings)


def tagged(output, tag):
    """Return what follows the tag on each line that has it."""
    return [
        line[len(tag) :].strip() for line in output.splitlines() if f"{line} ".startswith(f"{tag} ")
    ]


@pytest.fixture(scope="session")
def endless(tmp_path_factory):
    """An instance on which answers come at once and no proof comes at all."""
    path = tmp_path_factory.mktemp("instances") / "endless.wcnf"
    random_wcnf(0, 600, 6000, hard=1200).to_file(str(path))
    return path


@pytest.fixture(scope="session")
def undecided(tmp_path_factory):
    """An instance that has too many hard clauses to be satisfied, and is too large to refute."""
    path = tmp_path_factory.mktemp("instances") / "undecided.wcnf"
    random_wcnf(0, 2000, 10, hard=9400).to_file(str(path))
    return path


@pytest.fixture
def alone(monkeypatch):
    """Return a function that makes `maxcls.solve` run one engine."""
    return lambda name: monkeypatch.setattr(maxcls, "solve", partial(maxcls.solve, engine=name))


@pytest.fixture
def interruptible():
    """A job in a shell's background inherits SIGINT as ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def cache_in(folder):
    return os.environ | {"MAXCLS_CACHE_DIR": str(folder), "TMPDIR": str(folder)}


def compilers_for(folder):
    """Return the detached processes that fill a cache in this folder."""
    return [
        process
        for process in psutil.process_iter(["cmdline"])
        if "maxcls.search._warmup" in (words := process.info["cmdline"] or [])
        and Path(words[-1]).is_relative_to(folder)
    ]


@pytest.fixture
def cold(tmp_path):
    """An empty folder for a cache, whose compilers end with the test."""
    (folder := tmp_path / "cold").mkdir()
    yield folder
    for process in compilers_for(folder):
        with suppress(psutil.NoSuchProcess):
            process.kill()
