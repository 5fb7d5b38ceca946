"""ACE and the XCSP3 team's checker. Both are in one Java archive, which comes with PyCSP3."""

import shutil
import signal
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from ._unpacked import unpacked_copy

_CHECKER = "org.xcsp.parser.callbacks.SolutionChecker"
# Java would otherwise compile and collect on further cores.
_JAVA = ["java", "-XX:ActiveProcessorCount=1"]


def archive() -> Path | None:
    package = find_spec("pycsp3")
    if package is None or package.origin is None or not shutil.which("java"):
        return None
    return max(Path(package.origin).parent.glob("solvers/ace/ACE*.jar"), default=None)


def is_accepted(instance: Path, instantiation: str) -> bool:
    with unpacked_copy(instance, "instance.xml") as path:
        (answer := path.with_name("answer.xml")).write_text(instantiation, "utf-8")
        command = [*_JAVA, "-cp", str(archive()), _CHECKER, str(path), str(answer)]
        verdict = subprocess.run(command, capture_output=True, text=True).stdout
    return any(line.startswith("OK") for line in verdict.splitlines())


if __name__ == "__main__":
    # At the limit ACE gets the same signal, and prints its answer.
    signal.signal(signal.SIGTERM, lambda *_: None)
    with unpacked_copy(sys.argv[1], "instance.xml") as plain:
        subprocess.run([*_JAVA, "-jar", str(archive()), str(plain)], cwd=plain.parent)
