"""Other solvers open a file themselves, and few of them take a compressed one."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from maxcls.formats._source import Source


@contextmanager
def unpacked_copy(instance: str | Path, name: str) -> Iterator[Path]:
    """The copy has a temporary folder to itself."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, name)
        copy.write_text(Source(instance).text(), "utf-8")
        yield copy
