"""The build backend: setuptools', but a wheel also gets the compiled kernels and a platform tag.

Kernels do not call Python, so one wheel serves every version of it.
"""

import os
import platform
import subprocess
import sys
import sysconfig
import tempfile
import tomllib
from pathlib import Path
from typing import Any

from setuptools import build_meta
from setuptools.build_meta import (
    build_editable,
    build_sdist,
    get_requires_for_build_editable,
    get_requires_for_build_sdist,
    prepare_metadata_for_build_editable,
    prepare_metadata_for_build_wheel,
)

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_editable",
    "get_requires_for_build_sdist",
    "get_requires_for_build_wheel",
    "prepare_metadata_for_build_editable",
    "prepare_metadata_for_build_wheel",
]

# What the warm-up jobs import. Their bounds are those of the project's own dependencies.
_WARM_UP_PACKAGES = ("highspy", "numba", "numpy", "psutil", "python-sat")
_LEVELS_SETTING = "MAXCLS_BUILD_LEVELS"
_LEVELS = {"own": "(own_level(),)", "all": "all_levels()"}
# Numba optimises for this level, whichever processor builds, and the code is emitted for each.
_X86_SETTINGS = {"NUMBA_CPU_NAME": "x86-64-v3", "NUMBA_CPU_FEATURES": ""}
_KERNELS = "maxcls/native/kernels"
_GLIBC_MINOR = 17
_COMPILE = """
import sys
sys.path.insert(0, "")
from maxcls.native._processor import all_levels, own_level
from maxcls.search._warmup import warm_up_all
list(warm_up_all({levels}))
"""


def get_requires_for_build_wheel(config_settings: Any = None) -> list[str]:
    dependencies = tomllib.loads(Path("pyproject.toml").read_text())["project"]["dependencies"]
    needed = [line for line in dependencies if line.startswith(_WARM_UP_PACKAGES)]
    tools = ["wheel>=0.43", "pyelftools>=0.31"]
    return [*build_meta.get_requires_for_build_wheel(config_settings), *tools, *needed]


def build_wheel(
    wheel_directory: str, config_settings: Any = None, metadata_directory: str | None = None
) -> str:
    from wheel.wheelfile import WheelFile

    if (levels := os.environ.get(_LEVELS_SETTING) or "own") not in _LEVELS:
        raise ValueError(f"{_LEVELS_SETTING} must be {' or '.join(_LEVELS)}, not {levels!r}")
    with tempfile.TemporaryDirectory() as scratch:
        name = build_meta.build_wheel(scratch, config_settings, metadata_directory)
        tree = Path(scratch, "tree")
        with WheelFile(Path(scratch, name)) as pure:
            pure.extractall(tree)
        _compile_kernels(tree, Path(scratch, "cache"), levels)
        tag = f"py3-none-{platform_tag(tree / _KERNELS, levels)}"
        (about,) = tree.glob("*.dist-info/WHEEL")
        text = about.read_text().replace("Root-Is-Purelib: true", "Root-Is-Purelib: false")
        about.write_text(text.replace("py3-none-any", tag))
        name = name.replace("py3-none-any", tag)
        with WheelFile(Path(wheel_directory, name), "w") as wheel:
            wheel.write_files(str(tree))
    return name


def platform_tag(kernels: Path, levels: str) -> str:
    """Say what was compiled. Only a wheel for all processors gets a tag that an index takes."""
    processors = ", ".join(sorted(folder.name for folder in kernels.iterdir()))
    local_tag = sysconfig.get_platform().replace("-", "_").replace(".", "_")
    if levels == "all" and not _is_x86():
        print(
            f"{_LEVELS_SETTING}=all: only x86-64 has levels, so the kernels are for {processors} "
            "alone. A processor that lacks any of its features compiles its own on first use."
        )
    else:
        print(f"the kernels are for {processors}")
    if levels != "all" or local_tag != "linux_x86_64" or platform.libc_ver()[0] != "glibc":
        return local_tag
    import glibc_symbols

    symbols = glibc_symbols.check(kernels.glob("*/*.kernel"), _GLIBC_MINOR)
    print(f"they need {', '.join(symbols)}, all in glibc 2.{_GLIBC_MINOR}")
    return f"manylinux_2_{_GLIBC_MINOR}_x86_64"


def _is_x86() -> bool:
    """The package has the same test, but a build backend cannot import what it builds."""
    return platform.machine().lower() in ("x86_64", "amd64")


def _compile_kernels(tree: Path, cache: Path, levels: str) -> None:
    """Run the warm-up jobs on the wheel's own files, with a cache of their own."""
    settings = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("NUMBA", "MAXCLS"))
    }
    settings |= {"MAXCLS_CACHE_DIR": str(cache), "TMPDIR": str(cache), "OPENBLAS_NUM_THREADS": "1"}
    if _is_x86():
        settings |= _X86_SETTINGS
    cache.mkdir()
    command = [sys.executable, "-B", "-c", _COMPILE.format(levels=_LEVELS[levels])]
    subprocess.run(command, cwd=tree, env=settings, check=True)
