"""Made-up trees of control groups, as Docker, Kubernetes and SLURM lay them out."""

import math

import pytest

from maxcls.options import _cgroups, _options
from maxcls.search import _memory

MB = 1 << 20
V2 = "30 24 0:26 {top} /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw\n"
V1 = (
    "33 25 0:29 {top} /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
    "34 25 0:30 {top} /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset\n"
    "35 25 0:31 {top} /sys/fs/cgroup/my\\040memory rw - cgroup cgroup rw,memory\n"
    "36 25 0:32 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n"
)
TREES = {
    "docker, v2": (
        "0::/",
        V2.format(top="/"),
        {"cpu.max": "150000 100000", "memory.max": 512 * MB, "memory.current": 12 * MB},
        (1.5, 512 * MB, 500 * MB),
    ),
    "kubernetes, nested v2": (
        "0::/pods/pod/box",
        V2.format(top="/"),
        {
            "pods/cpu.max": "max 100000",
            "pods/pod/cpu.max": "200000 100000",
            "pods/pod/box/cpu.max": "400000 100000",
            "pods/pod/memory.max": 900 * MB,
            "pods/pod/memory.current": 800 * MB,
            "pods/pod/memory.stat": f"anon 1\ninactive_file {150 * MB}\nactive_file {50 * MB}",
            "pods/pod/box/memory.max": "max",
            "pods/pod/box/memory.high": 700 * MB,
            "pods/other/memory.max": MB,
        },
        (2, 700 * MB, 300 * MB),
    ),
    "docker, v1": (
        "5:memory:/docker/a\n3:cpu,cpuacct:/docker/a\n2:cpuset:/docker/a\n0::/",
        V1.format(top="/docker/a"),
        {
            "cpu,cpuacct/cpu.cfs_quota_us": 50000,
            "cpu,cpuacct/cpu.cfs_period_us": 100000,
            "my memory/memory.limit_in_bytes": 256 * MB,
            "my memory/memory.usage_in_bytes": 100 * MB,
            "my memory/memory.stat": f"inactive_file {MB}\ntotal_inactive_file {44 * MB}",
        },
        (0.5, 256 * MB, 200 * MB),
    ),
    "slurm, nested v1": (
        "5:memory:/slurm/job/step\n3:cpu,cpuacct:/slurm/job/step",
        V1.format(top="/"),
        {
            "cpu,cpuacct/slurm/job/step/cpu.cfs_quota_us": -1,
            "cpu,cpuacct/slurm/job/step/cpu.cfs_period_us": 100000,
            "my memory/slurm/job/memory.limit_in_bytes": 2000 * MB,
            "my memory/slurm/job/step/memory.limit_in_bytes": 9223372036854771712,
        },
        (math.inf, 2000 * MB, 2000 * MB),
    ),
    "a group outside the namespace": (
        "0::/../other",
        V2.format(top="/"),
        {"cpu.max": "300000 100000"},
        (3, math.inf, math.inf),
    ),
    "none": ("garbled", "garbled - \n", {}, (math.inf, math.inf, math.inf)),
}


@pytest.mark.parametrize("name", TREES)
def test_the_tightest_limit_on_the_way_up_counts(name, tmp_path):
    groups, mounts, files, expected = TREES[name]
    contents = {f"sys/fs/cgroup/{path}": text for path, text in files.items()}
    for path, text in (
        contents | {"proc/self/cgroup": groups, "proc/self/mountinfo": mounts}
    ).items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(f"{text}\n")
    readers = _cgroups.cpu_quota, _cgroups.memory_limit, _cgroups.free_memory
    assert tuple(read(tmp_path) for read in readers) == expected


def test_the_defaults_follow_the_limits(monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(_options, "cpu_quota", lambda: 2.5)
    monkeypatch.setattr(_memory, "memory_limit", lambda: 500 * MB)
    monkeypatch.setattr(_memory, "free_memory", lambda: 100 * MB)
    options = _options.Options()
    assert (options.num_threads, _options.Options(threads=8).num_threads) == (3, 8)
    assert _memory.planned_memory(options) == 400 * MB
    assert _memory.Budget(options).for_engines(0) == 80 * MB
