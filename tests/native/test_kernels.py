"""Machine code: its key, where it is looked for, and what happens when it is missing."""

import os
import signal
import subprocess
import sys
import time
from importlib import metadata

import numpy as np
import psutil
import pytest
from conftest import ROOT, cache_in, compilers_for, run, tagged
from support.random_problems import sample

import maxcls
from maxcls.encode._clausify import clausify
from maxcls.native import _cache, _kernel
from maxcls.native._processor import this_processor
from maxcls.presolve._guesses import guesses
from maxcls.presolve._presolve import presolve

PICNIC = ROOT / "examples" / "picnic.wcnf"
SCALING = """
import settings
from maxcls.native._kernel import inline, kernel, policy
from settings import FACTOR

@inline
def shifted(value):
    return value + settings.SHIFT

@kernel
def scaled(values):
    return FACTOR * shifted(values[1]), values[0] > 0, 0.5

policy.ahead_of_time = True
import numpy, sys
print(scaled(numpy.arange(3)), "numba" in sys.modules)
"""


def run_scaling(folder, factor, shift, program=SCALING):
    (folder / "settings.py").write_text(f"FACTOR, SHIFT = {factor}, {shift}")
    (folder / "scaling.py").write_text(program)
    command = [sys.executable, "-B", "scaling.py"]
    return subprocess.check_output(command, cwd=folder, env=cache_in(folder), text=True)


def test_a_constant_from_another_module_is_part_of_the_key(tmp_path):
    assert run_scaling(tmp_path, 2, 1) == "(4, False, 0.5) True\n"
    assert run_scaling(tmp_path, 3, 1) == "(6, False, 0.5) True\n"
    assert run_scaling(tmp_path, 3, 2) == "(9, False, 0.5) True\n"
    assert run_scaling(tmp_path, 2, 1) == "(4, False, 0.5) False\n"
    for file in tmp_path.rglob("*.kernel"):
        file.write_bytes(file.read_bytes()[:-90] + bytes(90))
    assert run_scaling(tmp_path, 2, 1) == "(4, False, 0.5) True\n"


@pytest.mark.parametrize("package", ["numba", "llvmlite"])
def test_a_new_compiler_gets_new_cached_kernels_but_keeps_shipped_ones(
    package, tmp_path, monkeypatch
):
    monkeypatch.setattr(_cache, "cache_folders", lambda: [tmp_path / "cache"])
    monkeypatch.setattr(_cache, "shipped_folders", lambda: [tmp_path])
    monkeypatch.setattr(_cache, "_own_tag", _cache._own_tag.__wrapped__)
    (tmp_path / "shipped.kernel").write_bytes(_cache._sealed(b"shipped"))
    _cache.keep("cached.kernel", lambda processor: b"cached", ship_for=())
    assert _cache.find("cached.kernel") == b"cached"
    installed = metadata.version
    monkeypatch.setattr(metadata, "version", lambda x: "99" if x == package else installed(x))
    assert _cache.find("cached.kernel") is None
    assert _cache.find("shipped.kernel") == b"shipped"


def test_an_edit_of_a_helper_changes_the_key(tmp_path):
    edited = SCALING.replace("value + ", "value - ")
    assert run_scaling(tmp_path, 2, 3) == "(8, False, 0.5) True\n"
    assert run_scaling(tmp_path, 2, 3, edited) == "(-4, False, 0.5) True\n"


def test_only_code_that_this_processor_can_run_is_taken(tmp_path, monkeypatch):
    own = sorted(this_processor().features)
    for name, features in {"low": own[:1], "high": own, "beyond": [*own, "time-travel"]}.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "features").write_text("\n".join(features))
        (tmp_path / name / "k.kernel").write_bytes(_cache._sealed(name.encode()))
    monkeypatch.setattr(_cache, "SHIPPED", tmp_path)
    monkeypatch.setattr(_cache, "shipped_folders", _cache.shipped_folders.__wrapped__)
    assert _cache.find("k.kernel") == b"high"
    (tmp_path / "high" / "k.kernel").write_bytes(b"damaged")
    assert _cache.find("k.kernel") == b"low"


def test_interpreted_kernels_give_what_compiled_ones_do(monkeypatch):
    def outcome(seed):
        problem = sample(seed, size=9, count=12, longest=9).problem()
        formula = presolve(problem._freeze().formula()).formula
        found = [formula.rows(), formula.offset, clausify(formula).rows()]
        return [*found, [x.tolist() for x in guesses(formula)], maxcls.solve(problem).model]

    compiled = list(map(outcome, range(30)))
    monkeypatch.setattr(_kernel.Kernel, "__call__", lambda self, *given: self._interpret(given))
    assert list(map(outcome, range(30))) == compiled


def test_the_warm_up_jobs_leave_no_kernel_out():
    code = """
import pkgutil, importlib, sys
# A wheel is built without these.
absent = "jax", "optax", "scipy", "nlopt", "pandas", "networkx", "typer", "zstandard"
sys.modules.update(dict.fromkeys(absent))
import maxcls
from maxcls.native._kernel import Kernel, compilable
from maxcls.search._warmup import JOBS, warm_up
for name in JOBS:
    warm_up(name)
for name in absent:
    del sys.modules[name]
for module in pkgutil.walk_packages(maxcls.__path__, "maxcls."):
    if not any(word in module.name for word in ("jax", "__main__", "evaluation", "dimod")):
        importlib.import_module(module.name)
for k in compilable:
    if isinstance(k, Kernel) and not k._linked:
        print(f"{k.__module__}.{k.__name__}")
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []


def test_a_solve_loads_no_compiler(endless):
    code = (
        f"import sys, maxcls; maxcls.solve(maxcls.read({str(endless)!r}), max_rounds=60); "
        "print(*{'numba', 'scipy', 'jax'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("\n", "")


def wait_until(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_cold_run_says_so_once_and_leaves_one_compiler_at_work(cold):
    for _ in range(2):
        solved = run("solve", PICNIC, 100, env=cache_in(cold))
        assert tagged(solved.stdout, "s") == ["OPTIMUM FOUND"]
        assert solved.stderr.count("\n") == solved.stderr.count("in the background") == 1
    (compiler,) = compilers_for(cold)
    assert compiler.nice() == 19
    assert os.getsid(compiler.pid) == compiler.pid
    compiler.nice(0) if os.geteuid() == 0 else None
    wait_until(lambda: any(cold.rglob("*.kernel")))
    compiler.send_signal(signal.SIGKILL)
    wait_until(lambda: is_gone(compiler))
    # Its lock has gone with it, and what it had finished is of use.
    assert tagged(run("solve", PICNIC, 100, env=cache_in(cold)).stdout, "v") == ["110111"]
    (successor,) = compilers_for(cold)
    (cold / "maxcls" / "compiling.lock").unlink()
    wait_until(lambda: is_gone(successor))


@pytest.mark.parametrize(
    ("flags", "settings"), [(["--competition"], {}), ([], {"MAXCLS_CACHE_READ_ONLY": "1"})]
)
def test_a_run_that_may_not_write_starts_no_compiler(cold, flags, settings):
    solved = run("solve", PICNIC, 100, *flags, env=cache_in(cold) | settings)
    assert tagged(solved.stdout, "v") == ["110111"]
    assert "maxcls warmup" in solved.stderr
    assert not compilers_for(cold) and not any(cold.iterdir())


def test_a_kernel_takes_only_arrays_numbers_and_tuples():
    from maxcls.native._sorting import _group

    with pytest.raises(TypeError, match="not list"):
        _group([1], np.zeros(3), np.zeros(1))


def test_with_bounds_checks_an_index_out_of_range_is_an_error():
    code = """
import numpy as np
from maxcls.native._sorting import grouped
from maxcls.native._kernel import policy
policy.ahead_of_time = True
grouped(np.array([0, 3]), 2)
"""
    settings = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    done = subprocess.run(
        [sys.executable, "-c", code], env=settings, capture_output=True, text=True
    )
    assert "index out of range" in done.stderr
