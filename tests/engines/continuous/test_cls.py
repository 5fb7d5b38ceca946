import numpy as np
import pytest
from support.planted import planted

import maxcls
from maxcls.engines.continuous.cls import _schedule
from maxcls.engines.continuous.cls._optimizers import optax_rule
from maxcls.options._options import OPTAX_OPTIMIZERS, make_options
from maxcls.options._presets import load_preset, preset_names

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize("backend", ["cpu", "jax"])
@pytest.mark.parametrize("optimizer", ["fista", "adam"])
def test_descent_solves_a_planted_formula(backend, optimizer):
    result = maxcls.solve(
        planted(),
        config="cardinality",
        backend=backend,
        optimizer=optimizer,
        max_rounds=30,
        timeout=200,
    )
    assert (result.cost, result.history[-1].engine) == (0, "cls")


@pytest.mark.parametrize("name", OPTAX_OPTIMIZERS)
def test_every_optax_rule_descends(name):
    rule = optax_rule(name, 0.2)
    point = np.ones(2, np.float32)
    change, _ = rule.update(point, rule.init(point), point)
    assert (np.asarray(change) < 0).all()


def test_erwa_matches_the_papers_example():
    weights = _schedule.erwa(np, np.ones(2), np.ones(2), np.array([0, 7]), alpha=0.4)
    assert weights == pytest.approx([0.6, 1])


def test_phases():
    phases = (_schedule.RANDOM, _schedule.ORIGINAL, _schedule.FLIPPED)
    assert [_schedule.rephased(np, phase, 0.5, 0.1) for phase in phases] == [0.1, 0.5, -0.5]


@pytest.mark.parametrize("name", preset_names())
def test_presets_are_valid(name):
    assert make_options(load_preset(name)).engine == "cls"


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("version = 1\n\nlanse = 3\n", 3),
        ("seed = 1\nlanes = -2\n", 2),
        ("version = 9\n", 1),
        ("seed = 1\nlanes =\n", 2),
    ],
)
def test_a_bad_preset_names_its_line(text, line, tmp_path):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(maxcls.InputError, match=f"mine.toml:{line}: "):
        load_preset(tmp_path / "mine.toml")
