import subprocess
import sys
from pathlib import Path

import pytest
from random_problems import random_wcnf

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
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
