import io
import itertools

import numpy as np
import pytest
from conftest import run, tagged
from support.global_constraints import comes_first, differ, is_tour, load

import maxcls


def xcsp(constraints):
    variables = '<variables><array id="x" size="[2][2]"> 0..3 </array></variables>'
    return (
        f'<instance format="XCSP3" type="CSP">\n{variables}\n<constraints>\n{constraints}\n'
        "</constraints></instance>"
    )


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        (
            "<allDifferent><matrix> x[][] </matrix></allDifferent>",
            lambda a, b, c, d: a != b != d != c != a,
        ),
        (
            "<block><ordered><list>x[][1] x[1][0]</list><operator>gt</operator></ordered></block>",
            lambda a, b, c, d: b > d > c,
        ),
        (
            "<group><sum><list>%...</list><coeffs>2x2</coeffs><condition>(in,3..5)</condition></sum><args>x[0][]</args></group>",
            lambda a, b, c, d: a + b == 2,
        ),
        (
            "<extension><list>x[1][]</list><conflicts>(*,1)(2,3)</conflicts></extension>",
            lambda a, b, c, d: d != 1 and (c, d) != (2, 3),
        ),
        (
            "<intension>eq(div(sub(x[0][0],3),2),mod(neg(x[0][1]),2))</intension>",
            lambda a, b, c, d: (a < 2) == b % 2,
        ),
        (
            "<intension>imp(in(x[0][0],set(1,2)),lt(x[1][1],if(gt(x[0][1],1),2,1)))</intension>",
            lambda a, b, c, d: a not in (1, 2) or d < 1 + (b > 1),
        ),
        (
            "<allDifferent><list>x[][]</list><except>0 1</except></allDifferent>",
            lambda a, b, c, d: differ([v for v in (a, b, c, d) if v > 1]),
        ),
        (
            "<allDifferent><list>add(x[0][0],1) x[0][1]</list></allDifferent>",
            lambda a, b, c, d: a + 1 != b,
        ),
        (
            "<allEqual><list>x[][]</list><except>0</except></allEqual>",
            lambda a, b, c, d: len({a, b, c, d} - {0}) <= 1,
        ),
        (
            "<regular><list>x[0][]</list><transitions>(p,0,q)(p,1,p)(q,2,q)</transitions><start>"
            "p</start><final>q</final></regular>",
            lambda a, b, c, d: (a, b) in [(0, 2), (1, 0)],
        ),
        (
            "<mdd><list>x[0][]</list><transitions>(r,0,n)(r,3,n)(n,2,t)</transitions></mdd>",
            lambda a, b, c, d: a in (0, 3) and b == 2,
        ),
        (
            "<lex><matrix>x[][]</matrix><operator>gt</operator></lex>",
            lambda a, b, c, d: (a, b) > (c, d) and (a, c) > (b, d),
        ),
        (
            '<precedence><list>x[][]</list><values covered="true">2 1</values></precedence>',
            lambda a, b, c, d: 1 in (a, b, c, d) and comes_first((a, b, c, d), 2, 1),
        ),
        (
            "<count><list>x[0][]</list><values>x[1][0] 3</values><condition>"
            "(gt,x[1][1])</condition></count>",
            lambda a, b, c, d: (a in (c, 3)) + (b in (c, 3)) > d,
        ),
        (
            "<nValues><list>x[][]</list><condition>(notin,{1,3})</condition></nValues>",
            lambda a, b, c, d: len({a, b, c, d}) in (2, 4),
        ),
        (
            '<cardinality><list>x[0][]</list><values closed="true">0 2</values><occurs>'
            "1..2 x[1][0]</occurs></cardinality>",
            lambda a, b, c, d: (a, b, c) in [(0, 0, 0), (0, 2, 1), (2, 0, 1)],
        ),
        (
            "<maximum><list>x[0][] x[1][0]</list><condition>(eq,x[1][1])</condition></maximum>",
            lambda a, b, c, d: max(a, b, c) == d,
        ),
        (
            '<element><list startIndex="1">x[0][]</list><index>x[1][0]</index><value>'
            "x[1][1]</value></element>",
            lambda a, b, c, d: c in (1, 2) and (a, b)[c - 1] == d,
        ),
        (
            "<element><matrix>(1,2)(3,0)</matrix><index>x[0][]</index><condition>"
            "(le,x[1][0])</condition></element>",
            lambda a, b, c, d: a < 2 and b < 2 and [[1, 2], [3, 0]][a][b] <= c,
        ),
        (
            '<element><list>x[0][] x[1][0]</list><index rank="last">x[1][1]</index><value>2</value>'
            "</element>",
            lambda a, b, c, d: d < 3 and (a, b, c)[d] == 2 and 2 not in (a, b, c)[d + 1 :],
        ),
        (
            "<maximumArg><list>x[0][] x[1][0]</list><condition>(eq,x[1][1])</condition>"
            "</maximumArg>",
            lambda a, b, c, d: d < 3 and (a, b, c)[d] == max(a, b, c),
        ),
        (
            '<minimumArg rank="first"><list>x[0][] x[1][0]</list><condition>(ge,x[1][1])'
            "</condition></minimumArg>",
            lambda a, b, c, d: np.argmin([a, b, c]) >= d,
        ),
        (
            "<element><list>x[0][]</list><value>2</value></element>",
            lambda a, b, c, d: 2 in (a, b),
        ),
        (
            "<channel><list>x[0][]</list><value>x[1][0]</value></channel>",
            lambda a, b, c, d: c < 2 and (a == 1, b == 1) == (c == 0, c == 1),
        ),
        (
            '<channel><list>x[0][0]</list><list startIndex="1">x[1][]</list></channel>',
            lambda a, b, c, d: a in (1, 2) and (c, d)[a - 1] == 0,
        ),
        (
            '<noOverlap zeroIgnored="false"><origins>x[0][]</origins><lengths>2 x[1][0]</lengths>'
            "</noOverlap>",
            lambda a, b, c, d: a + 2 <= b or b + c <= a,
        ),
        (
            "<noOverlap><origins>(x[0][0],x[0][1])(x[1][0],x[1][1])</origins><lengths>"
            "(1,1)(1,1)</lengths></noOverlap>",
            lambda a, b, c, d: (a, b) != (c, d),
        ),
        (
            "<cumulative><origins>x[0][]</origins><lengths>2 1</lengths><ends>x[1][]</ends>"
            "<heights>2x2</heights><condition>(lt,4)</condition></cumulative>",
            lambda a, b, c, d: (c, d) == (a + 2, b + 1) and load([(a, 2, 2), (b, 1, 2)]) < 4,
        ),
        (
            "<binPacking><list>x[0][]</list><sizes>1 2</sizes><loads>x[1][]</loads></binPacking>",
            lambda a, b, c, d: a < 2 and b < 2 and (d, c + d) == (a + 2 * b, 3),
        ),
        (
            "<binPacking><list>x[][]</list><sizes>1x4</sizes><condition>(ge,2)</condition>"
            "</binPacking>",
            lambda a, b, c, d: all((a, b, c, d).count(v) >= 2 for v in (a, b, c, d)),
        ),
        (
            "<knapsack><list>x[0][]</list><weights>2 3</weights><condition>(le,7)</condition>"
            "<profits>1 2</profits><condition>(ge,x[1][0])</condition></knapsack>",
            lambda a, b, c, d: 2 * a + 3 * b <= 7 and a + 2 * b >= c,
        ),
        (
            "<circuit><list>x[][]</list><size>3</size></circuit>",
            lambda a, b, c, d: is_tour((a, b, c, d), 3) and not is_tour((a, b, c, d), 4),
        ),
        (
            "<instantiation><list>x[][]</list><values>2x2 * 1</values></instantiation>",
            lambda a, b, c, d: (a, b, d) == (2, 2, 1),
        ),
        (
            '<slide circular="true"><list>x[][]</list><intension>ne(%0,%1)</intension></slide>',
            lambda a, b, c, d: a != b != c != d != a,
        ),
        (
            '<slide><list offset="2">x[][]</list><intension>lt(%0,%1)</intension></slide>',
            lambda a, b, c, d: a < b and c < d,
        ),
        (
            "<intension><function>eq(div(x[0][0],sub(x[0][1],1)),x[1][0])</function></intension>",
            lambda a, b, c, d: b != 1 and int(a / (b - 1)) == c,
        ),
        (
            "<extension><list>x[0][]</list><supports>(0..1, 2) ({2,3},*)</supports></extension>",
            lambda a, b, c, d: a > 1 or b == 2,
        ),
    ],
)
def test_xcsp_constraints(text, holds):
    frozen = maxcls.read(io.StringIO(xcsp(text)))._freeze()
    for values in itertools.product(range(4), repeat=4):
        assert (frozen.judge(np.array(values))[0] == 0) == holds(*values)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (xcsp("<cumulative/>"), ":4: <cumulative> needs one <lengths>"),
        (xcsp("<sum><list>x[][]</list>\n<index>0</index></sum>"), ":5: <index>"),
        (
            xcsp("<extension><list>x[0][]</list><supports>(1,2)(3)</supports></extension>"),
            ":4: .*2 values",
        ),
        (xcsp('<intension reifiedBy="b">1</intension>'), ":4: the attribute reifiedBy"),
        (xcsp("<intension>eq(x[2][0],1)</intension>"), ":4: .* does not fit"),
        (xcsp("<block>" * 40 + "</block>" * 40), ":4: elements nest deeper"),
        (
            xcsp(f"<intension>{'not(' * 500}1{')' * 500}</intension>"),
            ":4: an expression nests deeper",
        ),
        ('<!DOCTYPE a [<!ENTITY b "c">]>\n' + xcsp(""), ":1: XML entities"),
        (xcsp("").replace("[2][2]", "[99999][99999]"), ":2: beyond the limits"),
        ("p edge 2 1\ne 1 2\n", ":1: .*--colors"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(maxcls.InputError, match=message):
        maxcls.read(io.StringIO(text))


def test_an_unknown_constraint_is_named_and_unsupported():
    refused = run("solve", "-", input=xcsp("<stretch/>"))
    assert (refused.returncode, refused.stdout) == (1, "s UNSUPPORTED\n")
    assert ":4: <stretch> is not supported" in refused.stderr


@pytest.mark.parametrize(
    ("objective", "value"),
    [
        ('type="nValues"> x[][]', lambda *x: len(set(x))),
        ('type="product"> x[0][]', lambda a, b, c, d: a * b),
        ('type="lex"> x[0][]', lambda a, b, c, d: 4 * a + b),
        (
            'type="minimum"><list>x[1][]</list><coeffs>2 -1</coeffs>',
            lambda a, b, c, d: min(2 * c, -d),
        ),
        ("> pow(x[0][0],x[1][1])", lambda a, b, c, d: a**d),
    ],
)
def test_objectives(objective, value):
    goal = f"<objectives><maximize {objective}</maximize></objectives></instance>"
    frozen = maxcls.read(io.StringIO(xcsp("").replace("</instance>", goal)))._freeze()
    for values in itertools.product(range(4), repeat=4):
        assert frozen.units.shown(frozen.judge(np.array(values))[0]) == value(*values)


HOLES = """<instance format="XCSP3" type="CSP"><variables><var id="spare"> 0..9 </var>
<array id="x" size="[4]"><domain for="x[0] x[3]"> 1 5 </domain><domain for="x[1]"> 5 </domain>
</array></variables><constraints><allEqual> x[] </allEqual></constraints></instance>"""


@pytest.mark.parametrize(
    ("listed", "values", "status"),
    [
        ("spare x[]", "* 5x2 * 5", 0),
        ("x[]", "5x3", 0),
        ("x[3] x[0..1]", "1 5 5", 1),
        ("x[0..1]", "5 5", 1),
    ],
)
def test_other_solvers_instantiations(listed, values, status, tmp_path):
    (tmp_path / "holes.xml").write_text(HOLES)
    log = f"s SATISFIABLE\nv <instantiation id='sol1'>\nv <list> {listed} </list>\n"
    log += f"v <values> {values} </values>\nv </instantiation>\n"
    checked = run("check", tmp_path / "holes.xml", "-", input=log)
    assert (checked.returncode, "Traceback" in checked.stderr) == (status, False)


def test_every_public_file_is_read(data):
    paths = [*(data / "csp").glob("*.xz"), *(data / "xcsp-competition").glob("*.xz")]
    assert len(paths) == 37
    assert all(maxcls.read(path, colors=5).num_constraints for path in paths)


def test_the_shortest_ruler_is_proved(data):
    solved = run("solve", data / "csp" / "GolombRuler-dec-8.xml.xz", "--timeout", 200)
    assert (tagged(solved.stdout, "o")[-1], tagged(solved.stdout, "s")) == ("34", ["OPTIMUM FOUND"])


def test_a_model_too_large_to_lower_is_searched_as_it_is(tmp_path):
    model = maxcls.csp.Model()
    x = model.int_array(400, 0, 399, "x")
    model.add(maxcls.csp.all_different(x))
    model.add(abs(x[0] - x[1]) > 300)
    maxcls.write(model, tmp_path / "large.xml")
    solved = run("solve", tmp_path / "large.xml", "--set", "memory=50", "--timeout", 200)
    assert tagged(solved.stdout, "s") == ["SATISFIABLE"]
    assert "c no lowering: it needs more than" in solved.stdout
