import json
import signal
import subprocess
import sys
import time

import pytest
from conftest import ROOT, cache_in, run, tagged
from support.processes import PICNIC, assert_gone, with_a_sat_process, with_an_answer
from typer.testing import CliRunner

from maxcls.cli._commands import app
from maxcls.cli._request import plain_request


def test_text_output_passes_the_checker():
    solved = run("solve", PICNIC, 60)
    assert tagged(solved.stdout, "o")[-1] == tagged(solved.stdout, "c LB")[-1] == "6"
    assert tagged(solved.stdout, "v") == ["110111"]
    checked = run("check", PICNIC, "-", input=solved.stdout)
    assert checked.returncode == 0
    assert f"{PICNIC}:11: violated soft constraint of weight 3" in checked.stdout
    assert "cost 6" in checked.stdout


@pytest.mark.parametrize(
    ("model", "status", "verdict"),
    [
        ("v 1 2 -3\nv 4 5 6 0\n", 0, "feasible, cost 6"),
        ("o 9\nv 000000\n\x1b[32mo 6\x1b[0m\n0.1/0.2\tv 11011101\n", 0, "feasible, cost 6"),
        ('{"cost": 6, "model": [1, 2, -3, 4, 5, 6]}', 0, "feasible, cost 6"),
        ("o 5\nv 110111\n", 1, "wrong claim"),
        ("v 010000\n", 1, "picnic.wcnf:3: violated hard"),
        ("v 110\n", 1, "<stdin>:1: the model has 3 values"),
        ("v 1 -1\n", 1, "both true and false"),
        ("s UNKNOWN\n", 1, "no model"),
    ],
)
def test_check_reads_other_solvers_models(model, status, verdict):
    checked = run("check", PICNIC, "-", input=model)
    assert checked.returncode == status
    assert verdict in checked.stdout + checked.stderr


def test_json_output_file_and_initial(tmp_path):
    solved = run("solve", "-", "--json", "--output", tmp_path / "best", input=PICNIC.read_text())
    result = json.loads(solved.stdout)
    assert (result["status"], result["cost"], result["model"]) == (
        "OPTIMUM FOUND",
        6,
        [1, 2, -3, 4, 5, 6],
    )
    assert (tmp_path / "best").read_text() == "o 6\ns OPTIMUM FOUND\nv 110111\n"
    again = run("solve", PICNIC, "--initial", tmp_path / "best", "--v-format", "literals")
    assert (tagged(again.stdout, "o"), tagged(again.stdout, "v")) == (["6"], ["1 2 -3 4 5 6"])


@pytest.mark.parametrize(
    ("text", "seconds", "status"),
    [
        ("1 1 0", 60, 30),
        ("h 1 0\nh -1 0", 60, 20),
        ("p cnf 1 1\n1 0", 60, 10),
        ("h 1 2 0\n1 1 0", 0, 0),
    ],
)
def test_competition_exit_codes(text, seconds, status):
    assert run("solve", "-", seconds, "--competition", input=text).returncode == status


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["missing.wcnf"], 1),
        ([ROOT], 1),
        ([PICNIC, "--output", "no/such/folder"], 1),
        ([PICNIC, "--set", "x=1"], 2),
        ([PICNIC, "soon"], 2),
    ],
)
def test_bad_input_and_bad_usage(arguments, status):
    failed = run("solve", *arguments)
    assert (failed.returncode, failed.stdout) == (status, "")
    assert failed.stderr and "Traceback" not in failed.stderr


def test_info_shows_the_threshold():
    facts = dict(line.rsplit(maxsplit=1) for line in run("info", PICNIC).stdout.splitlines())
    assert (facts["hard weight"], facts["threshold"]) == ("22", "-67")


def test_convert_between_the_wcnf_formats():
    lines = run("convert", PICNIC, "-", "--to", "wcnf-old").stdout.splitlines()
    assert lines[:2] == ["p wcnf 6 10 22", "22 -2 4 0"]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_prints_the_best_model(endless, number):
    process = with_an_answer(endless, 200)
    process.send_signal(number)
    output = process.stdout.read()
    assert process.wait(30) == 0
    assert tagged(output, "s") == ["SATISFIABLE"]
    assert run("check", endless, "-", input=output).returncode == 0


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGKILL])
def test_a_signal_leaves_no_process(undecided, number):
    process, children = with_a_sat_process(undecided, 200)
    time.sleep(0.5)
    process.send_signal(number)
    assert tagged(process.stdout.read(), "s") == ["UNKNOWN"] * (number != signal.SIGKILL)
    assert_gone(children)


def test_deadline_and_first_answer_with_a_cold_cache(endless, cold):
    began = time.monotonic()
    solved = run("solve", endless, 5, env=cache_in(cold))
    assert time.monotonic() - began < 30
    assert tagged(solved.stdout, "s") == ["SATISFIABLE"]


def test_imports_stay_light():
    code = (
        "import sys, maxcls, maxcls.cli._app; a = set(sys.modules); maxcls.solve, "
        "maxcls.read; print(*a & {'numpy'}, *{'jax', 'numba', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


@pytest.mark.parametrize(
    ("line", "is_plain"),
    [
        ("f", True),
        ("- 5 --all-soft --competition", True),
        ("--timeout=3 f --target-cost -4 --set lanes=2 --config maxcut --set seed=1", True),
        ("f --json", False),
        ("f --all_soft", False),
        ("f --lanes 3", False),
        ("f --timeout", False),
        ("f 1 2", False),
        ("f --help", False),
    ],
)
def test_the_short_cut_understands_a_command_line_as_typer_does(line, is_plain, monkeypatch):
    request, seen = plain_request(["solve", *line.split()]), []
    assert (request is not None) == is_plain
    if is_plain:
        monkeypatch.setattr("maxcls.cli._solve.carry_out", lambda *given: seen.append(given))
        CliRunner().invoke(app, ["solve", *line.split()])
        ((theirs, options, _),) = seen
        assert (request.file, request.competition) == (theirs.file, theirs.competition)
        assert request.options() == options


def test_quiet_prints_only_the_answer():
    solved = run("solve", ROOT / "examples" / "picnic.wcnf", 5, "--quiet", "--timeout", 100)
    assert [line[0] for line in solved.stdout.splitlines()] == ["o", "s", "v"]
    assert tagged(solved.stdout, "o") == ["6"]
    assert solved.stderr == "warning: the second argument, 5, is ignored beside --timeout\n"


@pytest.mark.parametrize("command", ["", "solve", "score", "generate", "generate suite"])
def test_help_shows_no_type_for_a_plain_flag(command):
    page = run(*command.split(), "--help").stdout
    assert "--help" in page and "<bool>" not in page and "<list" not in page
