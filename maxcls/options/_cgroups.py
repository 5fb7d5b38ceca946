"""The limits that Linux's control groups put on this process, in versions 1 and 2.

/proc/self/cgroup names the process's group in each hierarchy, and /proc/self/mountinfo says which
part of that hierarchy is mounted where. A limit on any group on the way up to there applies.
"""

import math
import re
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

_ROOT = Path("/")
# Each limit's file, the file of what counts against it, and the prefix of the keys in memory.stat.
_MEMORY_FILES = (
    ("memory.max", "memory.current", ""),
    ("memory.high", "memory.current", ""),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)


def _text(path: Path) -> str:
    with suppress(OSError):
        return path.read_text(errors="surrogateescape")
    return ""


def _number(text: str) -> float:
    """A missing file, `max` and -1 all mean no limit."""
    return int(text) if text.strip().isdecimal() else math.inf


def _unescaped(field: str) -> PurePosixPath:
    return PurePosixPath(re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), field))


@cache
def _groups(controller: str, root: Path) -> list[Path]:
    """Return the folders of this process's group and its ancestors."""
    own = {}
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, path = [*line.split(":", 2), "", ""][:3]
        if not controllers or controller in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    folders = []
    for line in _text(root / "proc/self/mountinfo").splitlines():
        mount, _, filesystem = (part.split() for part in line.partition(" - "))
        kind = filesystem[0] if filesystem and len(mount) > 4 else ""
        if kind not in own or (kind == "cgroup" and controller not in filesystem[-1].split(",")):
            continue
        top, point = _unescaped(mount[3]), root / _unescaped(mount[4]).relative_to("/")
        # A container may be told of a group that it cannot see. It then has only what is mounted.
        is_visible = own[kind].is_relative_to(top) and ".." not in own[kind].parts
        inner = own[kind].relative_to(top) if is_visible else PurePosixPath()
        folders += [point / part for part in (inner, *inner.parents)]
    return folders


@cache
def cpu_quota(root: Path = _ROOT) -> float:
    """Return how many cores' worth of time this process may use."""
    quota = math.inf
    for folder in _groups("cpu", root):
        separate = _text(folder / "cpu.cfs_quota_us"), _text(folder / "cpu.cfs_period_us")
        for words in (_text(folder / "cpu.max").split(), separate):
            if len(words) >= 2 and 0 < _number(words[1]) < math.inf:
                quota = min(quota, _number(words[0]) / _number(words[1]))
    return quota


@cache
def memory_limit(root: Path = _ROOT) -> float:
    files = [folder / own[0] for folder in _groups("memory", root) for own in _MEMORY_FILES]
    return min((_number(_text(file)) for file in files), default=math.inf)


def free_memory(root: Path = _ROOT) -> float:
    """Return the bytes that are left under the tightest limit. Cached files give way."""
    free = math.inf
    for folder in _groups("memory", root):
        for limit_file, usage_file, prefix in _MEMORY_FILES:
            limit, usage = (_number(_text(folder / name)) for name in (limit_file, usage_file))
            if limit < math.inf:
                pattern = rf"^{prefix}(?:in)?active_file (\d+)$"
                cached = re.findall(pattern, _text(folder / "memory.stat"), re.MULTILINE)
                used = 0 if usage == math.inf else max(usage - sum(map(int, cached)), 0)
                free = min(free, limit - used)
    return max(free, 0)
