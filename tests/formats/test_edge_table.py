"""Tables of edges as spreadsheets and people write them."""

import warnings

import pytest

import maxcls

PATH_OF_THREE = ["A", "B", "C"], 7


def read(tmp_path, text, name="a.csv"):
    """Return the vertices, the largest cut, and the warnings."""
    (tmp_path / name).write_text(text, encoding="utf-8")
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        problem = maxcls.read(tmp_path / name)
    found = problem._freeze().labels, maxcls.solve(problem).objective
    return found, " ".join(str(warning.message) for warning in said)


@pytest.mark.parametrize(
    "text",
    [
        "from,to,year,weight\nA,B,1999,4\nB,C,2001,3\n",
        "Weight (km),here,there\n4,A,B\n3,B,C\n",
        "here,there,cost,weight\nA,B,90,4\nB,C,80,3\n",
        "Map of the valley\n\nfrom,to,weight\nA,B,4\nB,C,3\n",
        "Map of the valley\nDrawn in May\nfrom\tto\tweight\nA\tB\t4\nB\tC\t3\n",
        "Valley;;\n;;\nfrom;to;weight\nA;B;4\nB;C;3\n",
        "Valley, 1999\nhere,there,length\nA,B,4\nB,C,3\n",
        "Valley, 1999\nfrom to weight\nA B 4\nB C 3\n",
        "A B 5\nB C 1,5\nB C 0,5\n",
        "# two roads\n#from,to,weight\nA,B,4\nB,C,3\n",
        "A\uff0cB\uff0c\uff14\nB,\u00a0C,3\n",
    ],
)
def test_a_dressed_table_is_the_plain_one(text, tmp_path):
    assert read(tmp_path, text) == (PATH_OF_THREE, "")


@pytest.mark.parametrize(
    ("text", "expected", "cause"),
    [
        ("from,to,weight\nA,B,4\nB,C,3\nTotal,,7\n", PATH_OF_THREE, ":4: this row is taken for a"),
        ("A,B,4\nB,C,3\nSum,7\n", PATH_OF_THREE, ":3: this row is taken for a total"),
        ("A,B,4\nB,C,3\n,,7\n", PATH_OF_THREE, ":3: this row is taken for a total"),
        ("Valley\nA,B,4\nB,C,3\n", PATH_OF_THREE, ":1: this line is no edge"),
        ("A,B,4\n#A,C,9\nB,C,3\n", PATH_OF_THREE, ":2: '#A' is taken to start a comment"),
        ("#up,B,4\nB,C,3\n", (["#up", "B", "C"], 7), ":1: '#up' is taken for a vertex"),
        ("A,B,6\nB,C\n", PATH_OF_THREE, ":2: the weight column is missing"),
        ("A;B;5,8\nB;C;1.200\n", PATH_OF_THREE, ":2: the point in 1.200"),
        ("p,q,km,year\nA,B,4,1999\nB,C,3,2001\n", PATH_OF_THREE, "'km' is taken"),
        ("a,b\nAnn,Bo\n", (["a", "b", "Ann", "Bo"], 2), ":1: 'a' and 'b' are in no other row"),
        ("u,v\nv,w\n", (["v", "w"], 1), ":1: this row is taken for a heading"),
        ("m²,m2,4\nm2,C,3\n", (["m²", "m2", "C"], 7), "'m2' and 'm²' are taken for two"),
    ],
)
def test_a_doubtful_reading_is_named(text, expected, cause, tmp_path):
    found, said = read(tmp_path, text)
    assert found == expected
    assert cause in said


@pytest.mark.parametrize("name", ["a.csv", "a.edges"])
def test_hashtags_are_vertices(name, tmp_path):
    text = "#up,#down,4\n#down,#left,3\n".replace(",", "," if name == "a.csv" else " ")
    assert read(tmp_path, text, name) == ((["#up", "#down", "#left"], 7), "")


def test_two_spellings_of_an_accent_are_one_vertex(tmp_path):
    assert read(tmp_path, "A,\u00e9,4\ne\u0301,C,3\n") == ((["A", "\u00e9", "C"], 7), "")
