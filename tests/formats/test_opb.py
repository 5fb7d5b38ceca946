"""OPB as people type it, and the header that we write."""

import io
import re
import warnings

import pytest
from conftest import run, tagged
from support.reading import costs, read

import maxcls

STANDARD = "min: +1 x1 +2 x2 -1 x3 ;\n+1 x1 +1 x2 >= 1 ;\n+1 x3 -1 x2 <= 0 ;\n"


@pytest.mark.parametrize(
    "text",
    [
        "min: x1 + 2 x2 - x3\nx1 + x2 >= 1\nx3 - x2 <= 0\n",
        "min: x1+2x2-x3;\nx1+x2>=1;x3-x2<=0",
        "Minimize:\n x1 + 2*x2 + -1 x3\n* a note\nx1 +\n x2 ≥ 1 ; * another\nx3 - x2 <= - 0\n",
        "min: +1 x1\n+2 x2 -1 x3 ;\n+1 x1 +1 x2 >= 1\n+1 x3 -1 x2 <= 0 ;\n",
        "x1 + x2 >= 1\nx3 - x2 <= 0\nmin: x1 + 2 x2 - x3",
    ],
)
def test_typed_files_mean_the_same_and_get_one_warning(text):
    with pytest.warns(maxcls.InputWarning, match="not standard") as caught:
        assert costs(read(text)) == costs(read(STANDARD))
    assert len(caught) == 1


def test_a_standard_file_may_break_its_lines_anywhere():
    with warnings.catch_warnings(action="error"):
        assert costs(read(STANDARD.replace(" ", "\n"), "opb")) == costs(read(STANDARD))


def test_names_are_numbered_as_they_first_appear_and_answers_use_them(tmp_path):
    path = tmp_path / "named.opb"
    path.write_text("min: +0 x7 +2 x3 é[1] -1 x1 ;\n+1 ~cost +1 x3 >= 2 ;\n", encoding="utf-8")
    assert maxcls.read(path)._freeze().labels == ["x7", "x3", "é[1]", "x1", "cost"]
    solved = run("solve", path)
    assert tagged(solved.stdout, "v")[0].split()[1:] == ["x3", "-é[1]", "x1", "-cost"]
    assert "feasible, cost -1" in run("check", path, "-", input=solved.stdout).stdout
    assert maxcls.solve(maxcls.read(path))["x3"] is True


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("min: x1\nx1 + x2 >=\n", 2, "cut short"),
        ("min: x1 + 2\n", 1, "cut short"),
        ("min: x1 ;\n\n+1 x1 + >= 1 ;\n", 3, "no variable"),
        ("min: x1 ;\n1.5 x1 >= 1 ;\n", 2, "'1.5'"),
        ("min: x1 ;\n1e3 x1 >= 1 ;\n", 2, "'1e3'"),
        ("min: x1 ;\nrow1: x1 + x2 >= 1 ;\n", 2, "labels"),
        ("min: x1 ;\nmy model\nx1 + x2 >= 1 ;\n", 2, "line before"),
        ("min: x1 ;\n+1 x99999999999 >= 1 ;\n", 2, "limit"),
    ],
)
def test_what_could_be_misread_is_refused(text, line, cause):
    with pytest.raises(maxcls.InputError, match=f"^<stream>:{line}: .*{re.escape(cause)}"):
        read(text)


@pytest.mark.parametrize(
    ("format", "header"),
    [
        ("opb", "* #variable= 3 #constraint= 2 #equal= 1 intsize= 5"),
        (
            "wbo",
            "* #variable= 3 #constraint= 4 #equal= 3 intsize= 5 "
            "#soft= 2 mincost= 2 maxcost= 5 sumcost= 7",
        ),
    ],
)
def test_the_header_is_the_competitions(format, header, tmp_path):
    text = "min: +2 x1 +5 x2 ;\n+7 x1 +6 x2 +2 x3 = 8 ;\n+1 x1 +1 x2 +1 x3 >= 2 ;\n"
    maxcls.write(maxcls.read(io.StringIO(text)), tmp_path / "twin", format)
    found = (tmp_path / "twin").read_text().splitlines()[0]
    assert found == header


def test_the_header_matches_that_of_a_competition_file(data, tmp_path):
    path = data / "opb-competition" / "normalized-vtxcov_v2000_e4000_11.opb.PB06.opb.xz"
    maxcls.write(maxcls.read(path), tmp_path / "twin.opb")
    header = "* #variable= 1964 #constraint= 4000 #equal= 0 intsize= 11\n"
    assert (tmp_path / "twin.opb").read_text().startswith(header)


def test_what_proof_logging_adds_changes_nothing():
    logged = (
        "preserved: x1 x2 ;\nmin: +1 x1 +2 x2 -1 x3 ;\n"
        "@a +1 x1 +1 x2 >= 1 ;\n@b[x-1][^2] +1 x3\n* a note\n-1 x2 <= 0 ;\n"
    )
    with warnings.catch_warnings(action="error"):
        assert costs(read(logged)) == costs(read(STANDARD))
        assert costs(read("@a +1 x1 >= 1 ;\n")) == costs(read("+1 x1 >= 1 ;\n"))


def test_hyphens_in_standard_terms_belong_to_names(tmp_path):
    path = tmp_path / "a.opb"
    path.write_text(
        "min: 1 day-1 2 day-2 -1 on-call-b ;\nday-1 + day-2 >= 1 ;\n1 on-call-b 1 ~day-2 <= 1 ;\n"
    )
    with pytest.warns(maxcls.InputWarning) as said:
        problem = maxcls.read(path)
    assert ":1: 'day-1' is taken for one name" in str(said[0].message)
    assert problem._freeze().labels == ["day-1", "day-2", "on-call-b"]
    assert costs(problem._freeze()) == costs(read(STANDARD))
    assert run("check", path, "-", input=run("solve", path).stdout).returncode == 0


@pytest.mark.filterwarnings("ignore:.*not standard")
@pytest.mark.parametrize(
    ("typed", "spaced"),
    [
        ("2 x1-x2", "2 x1 -1 x2"),
        ("2 a-3b", "2 a -3 b"),
        ("2 cost-3 gain", "2 cost -3 gain"),
        ("cost-gain", "1 cost -1 gain"),
    ],
)
def test_other_hyphens_are_minus_signs(typed, spaced):
    assert costs(read(f"min: {typed} ;\n")) == costs(read(f"min: {spaced} ;\n"))


@pytest.mark.parametrize(
    ("name", "text", "format"),
    [
        ("a.fzn", "var 1..3: x :: output_var;\nsolve satisfy;\n", "FlatZinc"),
        ("a.mzn", '% queens\ninclude "globals.mzn";\nint: n = 4;\n', "MiniZinc"),
        ("a.dzn", "n = 4;\nsizes = [1, 2];\n", "MiniZinc data"),
        ("a.txt", "array [1..2] of int: c = [1,-1];\n", "MiniZinc or FlatZinc"),
    ],
)
def test_minizinc_is_named_as_a_format_that_is_not_read(name, text, format, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(maxcls.InputError, match=f"this is {format}, which maxcls does not read"):
        maxcls.read(tmp_path / name)
