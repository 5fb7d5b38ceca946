"""Which lanes are suggested to the discrete engines, and how much time those give them."""

import threading

import numpy as np
import pytest
from support.contexts import context_of

from maxcls import generators
from maxcls.engines._engine import Solution
from maxcls.engines._lanes import Lanes, offer_lanes
from maxcls.engines._polishing import Polishing
from maxcls.engines.boolean.flip._search import search
from maxcls.native._slices import Slice


def test_only_lanes_with_a_chance_are_suggested():
    context = context_of(generators.ksat(variables=4, density=50))
    context.shared.best = Solution(context.form.offset + 40, None, "flip")
    points = 1 - 2 * np.eye(4)
    offer_lanes(context, Lanes(points, np.array([5_000, 0, 3, 0]), np.array([1, 70, 30, 90])), 8)
    (suggested,) = context.shared.suggested
    assert [int(point.argmax()) for point in suggested] == [1, 2]
    offer_lanes(context, Lanes(points, np.full(4, 5_000), np.zeros(4)), 8)
    assert len(context.shared.suggested) == 1


def test_a_lane_with_no_feasible_point_to_show_is_passed_over():
    context = context_of(generators.ksat(variables=4, density=50))
    context.shared.best = Solution(context.form.offset + 40, None, "flip")
    costs = np.array([np.inf, 50, np.inf, np.inf])
    offer_lanes(context, Lanes(1 - 2 * np.eye(4), np.isinf(costs), costs), 8)
    (suggested,) = context.shared.suggested
    assert [int(point.argmax()) for point in suggested] == [1]


def test_flip_gives_little_time_to_suggestions_that_lead_nowhere():
    context = context_of(generators.ksat(variables=5_000))
    context.shared.best = Solution(context.form.offset, None, "cores")
    context.shared.take_suggestion = lambda: context.random.random(5_000) < 0.5
    slices, work = search(context), {"walking": 0.0, "polishing": 0.0}
    while work["walking"] < 30:
        if (done := next(slices)).steps:
            work["polishing" if done.broken is None else "walking"] += done.work
    assert 0 < work["polishing"] < 0.05 * work["walking"]


@pytest.mark.parametrize("is_own", [True, False], ids=["its own", "a copy's"])
def test_a_polish_that_improves_the_answer_earns_further_ones(is_own):
    context = context_of(generators.ksat(variables=4))
    context.shared.take_suggestion = lambda: "a point"
    polishing = Polishing(context)

    def polish():
        context.shared.best = Solution(1, None, context.name, threading.get_ident() * is_own)
        yield Slice(1.0)

    assert polishing.next_point(walked=0.0) is not None
    list(polishing.counted(polish()))
    assert (polishing.next_point(walked=1.0) is not None) == is_own
