"""Runs of the command line that a test signals."""

import subprocess
import time

import psutil
from conftest import COMMAND, ROOT

PICNIC = ROOT / "examples" / "picnic.wcnf"


def _started(*arguments):
    command = [*COMMAND, "solve", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def with_an_answer(*arguments):
    """Start a search, and return it once it has an answer."""
    process = _started(*arguments)
    assert any(line.startswith("o ") for line in process.stdout)
    return process


def with_a_sat_process(*arguments):
    """Start a search that finds no answer, and return it with its children once it has some."""
    process = _started(*arguments)
    while not (children := psutil.Process(process.pid).children()):
        assert process.poll() is None
        time.sleep(0.02)
    return process, children


def assert_gone(children):
    _, alive = psutil.wait_procs(children, timeout=1)
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)
