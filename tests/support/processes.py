"""Runs of the command line that a test signals."""

import subprocess
import time

import psutil
from conftest import COMMAND, ROOT

PICNIC = ROOT / "examples" / "picnic.wcnf"


def start(*arguments):
    """Start a search, and return it once it has an answer and a SAT process, which lists models."""
    process = subprocess.Popen(
        [*COMMAND, "solve", *map(str, arguments), "--solutions", "2"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
    assert any(line.startswith("o ") for line in process.stdout)
    while not (children := psutil.Process(process.pid).children()):
        time.sleep(0.02)
    return process, children


def assert_gone(children):
    _, alive = psutil.wait_procs(children, timeout=1)
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)
