import subprocess
import sys
from pathlib import Path

import pytest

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
