"""Each small input of ../shared/cases.toml, through the command line."""

import tomllib

import pytest
from conftest import SHARED, run, tagged

FILE = SHARED / "cases.toml"
CASES = tomllib.loads(FILE.read_text(encoding="utf-8")) if FILE.exists() else {}


@pytest.mark.skipif(not CASES, reason="../shared/cases.toml is absent")
@pytest.mark.parametrize("name", CASES)
def test_case(name, tmp_path):
    case = CASES[name]
    path = tmp_path / f"case{case['suffix']}"
    path.write_bytes(case["text"].encode())
    flags = case.get("flags", [])
    solved = run("solve", path, "--timeout", 100, *flags)
    assert "Traceback" not in solved.stderr
    if "error" in case:
        assert (solved.returncode, solved.stdout) == (1, "")
        assert solved.stderr.startswith(str(path))
        assert all(part in solved.stderr for part in case["error"])
        return
    assert solved.returncode == 0
    assert all(line[0] in "cosv" for line in solved.stdout.splitlines())
    assert tagged(solved.stdout, "s") == [case.get("status", "OPTIMUM FOUND")]
    assert tagged(solved.stdout, "o")[-1:] == ([str(case["cost"])] if "cost" in case else [])
    if "variables" in case:
        (model,) = tagged(solved.stdout, "v")
        assert len(model.split()[:-1] or model) == case["variables"]
    if case.get("status") != "UNSATISFIABLE":
        assert run("check", path, "-", *flags, input=solved.stdout).returncode == 0


REPORTED_FILE = SHARED / "reported.toml"
REPORTED = tomllib.loads(REPORTED_FILE.read_text("utf-8")) if REPORTED_FILE.exists() else {}


@pytest.mark.skipif(not REPORTED, reason="../shared/reported.toml is absent")
@pytest.mark.parametrize("name", REPORTED)
def test_reported_case(name, tmp_path):
    case = REPORTED[name]
    path = tmp_path / f"case{case['suffix']}"
    path.write_bytes(case["text"].encode())
    solved = run("solve", path, "--timeout", 100, *case.get("flags", []))
    for line in case["says"]:
        tag, _, rest = line.partition(" ")
        assert rest in tagged(solved.stdout, tag)[-1 if tag == "o" else 0 :]
    assert all(part in solved.stderr for part in case.get("warns", []))
