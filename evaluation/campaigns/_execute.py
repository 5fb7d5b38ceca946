"""One solver process under limits, with a time stamp on every line that it prints."""

import os
import selectors
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil

WALL_SECONDS_PER_CPU_SECOND = 10
"""Under a limit on processor time, a solver that only waits is stopped after this long."""

_GRACE_SECONDS = 2.0
_POLL_SECONDS = 0.1
# Memory is sampled, so a shorter run can end before any sample has come near its peak.
_LEAST_MEASURED_SECONDS = 1.0
_MOST_LOG_BYTES = 1 << 30
# If we are killed, no solver may run on and disturb the campaign when it resumes. A process with
# threads cannot safely ask for that between fork and exec, so a small program does.
_DIE_WITH_PARENT = """
import _signal as signal, ctypes, os, sys
PR_SET_PDEATHSIG = 1
ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
for number in signal.SIGPIPE, signal.SIGXFSZ:
    signal.signal(number, signal.SIG_DFL)
try:
    os.execvp(sys.argv[1], sys.argv[1:])
except OSError as error:
    sys.exit(f"c bench: cannot start {sys.argv[1]}: {error.strerror}")
"""

running: set[int] = set()
"""The process groups of the solvers that this process has under way."""


def signal_group(group: int, number: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group, number)


def execute(
    command: list[str], timeout: float, megabytes: int | None = None, by_cpu: bool = False
) -> str:
    """Return the output, each line as `CPU/WALL<tab>text` the way runsolver stamps it.

    The solver gets SIGTERM at a limit, and SIGKILL two seconds later. With `by_cpu`, `timeout` is
    the processor time of all its processes.
    """
    launcher = [sys.executable, "-I", "-S", "-c", _DIE_WITH_PARENT] * (sys.platform == "linux")
    began = time.monotonic()
    process = psutil.Popen(
        [*launcher, *command],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
    )
    running.add(process.pid)
    lines, pending, size, cpu, peak = [], bytearray(), 0, 0.0, 0
    limit, kill_at, next_look = "", float("inf"), 0.0
    wall_limit = WALL_SECONDS_PER_CPU_SECOND * timeout if by_cpu else timeout

    def stamp(text: str) -> None:
        lines.append(f"{cpu:.2f}/{time.monotonic() - began:.3f}\t{text}\n")

    with process.stdout, selectors.DefaultSelector() as selector:
        selector.register(process.stdout, selectors.EVENT_READ)
        try:
            while (now := time.monotonic() - began) < kill_at and (
                selector.get_map() or process.poll() is None
            ):
                if now >= next_look:
                    next_look, (used, resident) = now + _POLL_SECONDS, _usage(process)
                    cpu, peak = max(cpu, used), max(peak, resident)
                exceeded = {
                    "time": now >= wall_limit or (by_cpu and cpu >= timeout),
                    "memory": megabytes and peak > megabytes << 20,
                    "output": size > _MOST_LOG_BYTES,
                }
                if not limit and (
                    limit := next((name for name, over in exceeded.items() if over), "")
                ):
                    signal_group(process.pid, signal.SIGTERM)
                    kill_at = now + _GRACE_SECONDS
                patience = _POLL_SECONDS if selector.get_map() else 0.005
                if selector.select(patience if limit else min(patience, wall_limit - now)):
                    data = os.read(process.stdout.fileno(), 1 << 16)
                    size += len(data)
                    pending += data
                    if not data:
                        selector.unregister(process.stdout)
                    elif b"\n" in data:
                        if by_cpu:
                            cpu = max(cpu, _usage(process)[0])
                        *whole, pending = pending.split(b"\n")
                        for line in whole:
                            stamp(line.decode(errors="replace"))
        finally:
            signal_group(process.pid, signal.SIGKILL)
            running.discard(process.pid)
    status = process.wait()
    is_measured = limit == "memory" or time.monotonic() - began >= _LEAST_MEASURED_SECONDS
    if pending:
        # A line that the kill cut short could pass for a lower cost.
        stamp(("c cut short: " if status < 0 else "") + pending.decode(errors="replace"))
    stamp(
        f"c bench: exit status {int(status)}"
        + (f", peak {peak >> 20} MB" if is_measured and peak >> 20 else "")
        + (f", at the {limit} limit" if limit else "")
    )
    return "".join(lines)


def _usage(process: psutil.Process) -> tuple[float, int]:
    """Return the processor seconds and resident bytes of a process and its descendants."""
    seconds, resident = 0.0, 0
    with suppress(psutil.Error):
        for member in [process, *process.children(recursive=True)]:
            seconds += sum(member.cpu_times()[:4])
            resident += member.memory_info().rss
    return seconds, resident
