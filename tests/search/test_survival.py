"""What may go wrong around a run, and what must be left of it."""

import os
import random
import resource
import select
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
from conftest import COMMAND, cache_in, run, tagged
from support.processes import PICNIC, assert_gone, with_a_sat_process, with_an_answer
from support.random_problems import random_wcnf

import maxcls

FLIP = ["solve", PICNIC, 200, "--engine", "flip", "--target-cost", 6]


@pytest.mark.parametrize(
    ("error", "words"), [(ZeroDivisionError, "failed"), (MemoryError, "ran out of memory")]
)
def test_the_others_go_on_when_an_engine_raises(error, words, monkeypatch):
    def broken(context):
        raise error

    monkeypatch.setattr("maxcls.engines.boolean.flip._search.search", broken)
    with pytest.warns(RuntimeWarning, match=f"flip engine {words}"):
        result = maxcls.solve(random_wcnf(0, 200, 1500, hard=300), max_rounds=25, threads=1)
    assert (result.stop_reason, result.status) == ("rounds", maxcls.Status.SATISFIABLE)


def test_the_others_go_on_when_the_sat_process_is_killed(undecided):
    process, _ = with_a_sat_process(undecided, 60)
    while not select.select([process.stderr], [], [], 0.1)[0]:
        for child in psutil.Process(process.pid).children():
            with suppress(psutil.NoSuchProcess):
                child.kill()
    assert "SAT process ended" in process.stderr.readline()
    assert process.poll() is None
    process.terminate()
    assert tagged(process.stdout.read(), "s") == ["UNKNOWN"]


@pytest.mark.parametrize("delay", [0, 0.3, 0.7])
def test_sigkill_leaves_a_whole_answer(endless, tmp_path, delay):
    process = with_an_answer(endless, 200, "--output", tmp_path / "best")
    time.sleep(delay)
    process.send_signal(signal.SIGKILL)
    printed = tagged(process.stdout.read(), "o")
    assert run("check", endless, tmp_path / "best").returncode == 0
    assert all(
        int(tagged((tmp_path / "best").read_text(), "o")[0]) <= int(cost) for cost in printed
    )


def test_a_closed_pipe_ends_the_run_quietly(endless):
    process = subprocess.Popen(
        [*COMMAND, "solve", endless, "200"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    process.stdout.close()
    assert (process.wait(100), process.stderr.read()) == (0, b"")


@pytest.mark.parametrize("closed", [[1], [2], [0, 1, 2]])
def test_a_closed_stream_is_no_fault(closed, tmp_path):
    best = tmp_path / "best"
    solved = run("solve", PICNIC, "--output", best, preexec_fn=lambda: list(map(os.close, closed)))
    assert (solved.returncode, solved.stderr, tagged(best.read_text(), "o")) == (0, "", ["6"])


@pytest.mark.parametrize("is_paused", [False, True])
def test_without_a_death_signal_a_child_still_dies_with_its_parent(is_paused):
    child = (
        "from maxcls.native import _python; _python._asks_for_death_signal = lambda: False; "
        "replies = _python.serve_parent(); replies.write(b'ready'); replies.flush(); "
        "sum(range(10**12))"
    )
    code = (
        "import os, subprocess, sys; "
        f"subprocess.run([sys.executable, '-c', {child!r}, str(os.getpid())])"
    )
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as parent:
        assert parent.stdout.read(5) == b"ready"
        worker, watcher = psutil.Process(parent.pid).children(recursive=True)
        if is_paused:
            worker.suspend()
        parent.kill()
        assert parent.stdout.read() == b""
    assert_gone([worker, watcher])


def test_a_full_disk_loses_neither_the_answer_nor_the_old_file(tmp_path):
    (tmp_path / "best").write_text("old")
    solved = run(
        "solve",
        PICNIC,
        "--output",
        tmp_path / "best",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5, 5)),
    )
    assert (solved.returncode, tagged(solved.stdout, "v")) == (1, ["110111"])
    assert "cannot save" in solved.stderr and "Traceback" not in solved.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_two_first_runs_at_once_compile_what_they_need(cold):
    command = [*COMMAND, *map(str, FLIP), "--set", "warm_start=false"]
    runs = [
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=cache_in(cold))
        for _ in range(2)
    ]
    assert [tagged(process.communicate()[0], "v") for process in runs] == [["110111"]] * 2
    assert any(cold.rglob("*-walk-*.kernel"))


def test_a_home_that_cannot_be_written_to(cold):
    """A file stands in for the folder, since permissions do not stop root."""
    (cold / "home").touch()
    environment = {key: value for key, value in os.environ.items() if "CACHE" not in key}
    solved = run(
        "solve", PICNIC, env=environment | {"HOME": str(cold / "home"), "TMPDIR": str(cold)}
    )
    assert tagged(solved.stdout, "v") == ["110111"]
    assert (cold / f"maxcls-{os.getuid()}" / "compiling.lock").exists()


def test_short_memory_means_fewer_lanes_or_a_clear_message():
    formula = random_wcnf(0, 20_000, 20_000)
    result = maxcls.solve(formula, engine="cls", memory=4, presolve=False, max_rounds=1, threads=1)
    assert 0 < result.engines[0].steps < 16
    assert result.history[-1].engine == "cls"
    with pytest.warns(RuntimeWarning, match="see the memory option"):
        assert maxcls.solve(formula, memory=1, presolve=False, max_rounds=1).model


SEEDS = {
    "wcnf": "c x\np wcnf+ 3 4 9\n9 1 2 0\nx 2 1 -3 0\n1.5 d >=2 1 2 3 0\n9 w 2*1 3*-2 <= 3\n",
    "cnf": "p cnf 3 3\n1 -2 0\nx1 2 0\nd -2 1 2 3 0\ng -2\n+1 x1 -2 x2 >= 0 ;\nh eo 1 0\n%\n0\n",
    "opb": "* #variable= 3 #constraint= 1\nsoft: 5 ;\n[2] +1 x1 ~x2 -3*x3 >= 1 ;\n+1 x0 = 1;\n",
    "graph": "3 2\n1 2 -4\n2 3 1.5 # x\n",
    "qbsolv": "c x\np qubo 0 3 1 1\n0 0 -3\n0 2 1.5\n",
    "coo": "# vartype=SPIN\n0 0 1\n0 7 -2.5\n",
    "qs": "# ObjectiveOffset 1.5\n2 2\n1 1 -4\n1 2 1\n",
    "edges": ',source,target,weight\n0,a,"b c",2\n1,a,d,{"weight": 1.5}\n',
    "qplib": "n\nQBQ\nminimize\n2\n1\n1\n2 1 3\n0\n1\n1 2\n0\n"
    "1\n1 2 1 1\n1\n1 1 1\n9\n-9\n0\n1\n0\n",
    "lp": "max\n o: 3 x + 2.5 y[1] - 1\nst\n c: 1 <= x + y[1] + s <= 4\n -x >= -3\n"
    "bounds\n -1 <= x <= 3\n s <= 2\ngen\n x\nbin\n y[1]\nend\n",
    "mps": "NAME\nOBJSENSE MAX\nROWS\n N o\n E c\nCOLUMNS\n m 'MARKER' 'INTORG'\n x o 3 c 0.5\n"
    " m 'MARKER' 'INTEND'\n s c 1\nRHS\n r c 4 o 1\nRANGES\n r c -2\nBOUNDS\n UP b x 3\nENDATA\n",
    "values": "# Objective value = 6\nx1 1\nx2 1.0 (obj:2)\nx4 = 1\n",
    "col": "p edge 3 2\ne 1 2\ne 2 3\n",
    "xml": """<instance type="COP"><variables><array id="x" size="[2][2]">
        <domain for="x[0][]">0..2</domain><domain for="others">1 3</domain></array>
        <var id="y" as="x"/></variables><constraints>
        <group><intension>le(add(%0,mod(%1,2)),3)</intension><args>x[0][0..1]</args></group>
        <extension><list>x[1][]</list><supports>(1,*)(3,3)</supports></extension>
        <sum><list>x[][]</list><condition>(in,{1,2})</condition></sum>
        <allDifferent><matrix>x[][]</matrix></allDifferent></constraints>
        <objectives><minimize type="maximum">x[][] y</minimize></objectives></instance>""",
    "model": "c x\no 6\nv 1 2 -3 x4 5 6 0\n",
    "prefix": "# x\nv 1 -2 0\n3\n",
    "log": "0.1/0.2\to 5\no 3 1.5\ns OPTIMUM FOUND\nv 01\n",
    "csv": 'title\ninstance;best_known;a\nx;1,5;"2"\ny;;3\n',
    "preset": 'version = 1\nlanes = 4\nrephase = "RF"\n',
    "recipe": '[[group]]\nfamily = "pb"\ninstances = 2\nwidth = [0.5, 1]\n',
    "campaign": 'instances = ["input"]\nseeds = [1]\n[[solver]]\nname = "a"\n'
    'options = { lanes = 1 }\n[[solver]]\nname = "b"\ncommand = "true {instance}"\n',
}
SCRAPS = [
    *(bytes([byte]) for byte in b'0-+*;.,=%x h\n<>[]()"\0\xff'),
    b"9" * 30,
    b"1e999",
    b" 0 ",
    b"..",
    b"nan",
    b" inf",
    b"%9",
    b"()",
]


def parser(kind):
    from maxcls.evaluation.campaigns import _campaign
    from maxcls.evaluation.scoring import _log_reader, _sources
    from maxcls.formats import _solutions
    from maxcls.generators import _suites
    from maxcls.options import _presets

    return {
        "model": lambda path: _solutions.read_model(path, maxcls.read(PICNIC)._freeze()),
        "values": lambda path: _solutions.read_model(path, maxcls.read(PICNIC)._freeze()),
        "prefix": lambda path: _solutions.read_prefixes(path, 3),
        "qs": lambda path: maxcls.read(path, "qs")._freeze(),
        "edges": lambda path: maxcls.read(path, "edges")._freeze(),
        "log": _log_reader.read_log,
        "csv": _sources.read_results,
        "preset": _presets.load_preset,
        "recipe": lambda path: _suites.members_of(str(path)),
        "campaign": _campaign.read_campaign,
    }.get(kind, lambda path: maxcls.read(path, colors=3)._freeze())


@pytest.mark.filterwarnings("ignore::maxcls.InputWarning")
@pytest.mark.parametrize("kind", SEEDS)
def test_fuzzed_input_is_read_or_cleanly_refused(kind, tmp_path):
    rng, path, parse, refusals = random.Random(kind), tmp_path / "input", parser(kind), 0
    path.write_text(SEEDS[kind])
    parse(path)
    for _ in range(int(os.environ.get("FUZZ_CASES", 500))):
        data = bytearray(SEEDS[kind].encode())
        for _ in range(rng.randint(1, 3)):
            place, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
            data[place : place + rng.choice((0, 0, 1, 2, 8))] = rng.choice(
                [b"", data[other : other + 9], *rng.sample(SCRAPS, 3)]
            )
        path.write_bytes(data)
        try:
            parse(path)
        except maxcls.InputError as error:
            assert error.line, data
            refusals += 1
    assert refusals or kind == "log"
