from types import SimpleNamespace

import pytest

from maxcls.engines._engine import Entry
from maxcls.search._options import make_options
from maxcls.search._portfolio import Portfolio, Seat


@pytest.mark.parametrize(
    ("seconds_left", "best", "others_finished", "expected"),
    [
        (60, "an answer", False, "slow to start"),
        (2, "an answer", False, "running"),
        (2, "an answer", True, "slow to start"),
        (2, None, False, "slow to start"),
    ],
)
def test_a_long_setup_does_not_hold_up_the_last_seconds(
    seconds_left, best, others_finished, expected
):
    seats = [
        Seat(Entry("running", ""), None, finished=others_finished, used=100, turns=100),
        Seat(Entry("slow to start", "", setup=20), None),
    ]
    incumbent = SimpleNamespace(best=best, seconds_left=lambda: seconds_left)
    portfolio = Portfolio(seats, incumbent, make_options({}), None)
    assert portfolio._choose(seats).entry.name == expected
