"""The disk cache of compiled kernels.

Numba's own cache misses a change in a function that a kernel inlines, stops at a damaged file,
and loads the whole compiler, half a second's work, only to find that it is not needed.
"""

import hashlib
import os
import pickle
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
from numba.core import caching, compiler, serialize

from ._activity import compiling

_DIGEST_BYTES = 32


def cache_folders() -> list[Path]:
    """Return where kernels are kept, in order of preference."""
    for variable in ("MAXCLS_CACHE_DIR", "NUMBA_CACHE_DIR"):
        if os.environ.get(variable):
            return [Path(os.environ[variable], "maxcls"), _temporary_folder()]
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [Path(home, "maxcls"), _temporary_folder()]


def _user() -> int:
    return os.getuid() if hasattr(os, "getuid") else 0


def _temporary_folder() -> Path:
    # `gettempdir` would write a file to try the folder.
    root = os.environ.get("TMPDIR") or os.environ.get("TEMP") or "/tmp"
    return Path(root, f"maxcls-{_user()}")


def _is_trusted(folder: Path) -> bool:
    """A cached kernel is code, so a shared temporary folder has to be our own."""
    return folder != _temporary_folder() or folder.lstat().st_uid == _user()


@cache
def _source_digest(name: str) -> bytes:
    """Hash a module and every module of ours that it draws on."""
    seen, waiting, digest = set(), [name], hashlib.sha256()
    while waiting:
        if (name := waiting.pop()) in seen or not name.startswith("maxcls."):
            continue
        seen.add(name)
        for value in list(vars(sys.modules[name]).values()):
            is_module = isinstance(value, ModuleType)
            waiting.append(str(value.__name__ if is_module else getattr(value, "__module__", "")))
    for name in sorted(seen):
        digest.update(Path(sys.modules[name].__file__ or "").read_bytes())
    return digest.digest()


class KernelCache(caching.NullCache):
    """One checksummed file for each kernel, signature, source text and processor."""

    def __init__(self, function: Any) -> None:
        self._function = function

    def _file_name(self, signature: Any, codegen: Any) -> str:
        setting = sys.version, numba.__version__, codegen.magic_tuple(), str(signature)
        digest = hashlib.sha256(_source_digest(self._function.__module__) + repr(setting).encode())
        return f"{self._function.__name__}-{digest.hexdigest()[:24]}.kernel"

    def load_overload(self, signature: Any, context: Any) -> Any:
        name = self._file_name(signature, context.codegen())
        for folder in cache_folders():
            with suppress(OSError):
                stored = (folder / name).read_bytes()
                checksum, payload = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
                if _is_trusted(folder) and hashlib.sha256(payload).digest() == checksum:
                    return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        compiling.add(self._function)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        compiling.discard(self._function)
        if os.environ.get("MAXCLS_CACHE_READ_ONLY"):
            return
        payload = serialize.dumps(compiled._reduce())
        for folder in cache_folders():
            with suppress(OSError):
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                if _is_trusted(folder):
                    with tempfile.NamedTemporaryFile(
                        dir=folder, suffix=".part", delete=False
                    ) as file:
                        file.write(hashlib.sha256(payload).digest() + payload)
                    os.replace(file.name, folder / self._file_name(signature, compiled.codegen))
                    return
