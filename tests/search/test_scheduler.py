"""How the time is shared, with engines that follow a script."""

import itertools
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest

from maxcls.engines._bandit import Bandit
from maxcls.engines._engine import EngineSpec
from maxcls.native._slices import Slice
from maxcls.options._options import make_options
from maxcls.search._incumbent import Incumbent
from maxcls.search._job import Job, essential_job
from maxcls.search._policy import BESIDE, LEADS, RARELY, Entry
from maxcls.search._scheduler import Scheduler

FIRST_COST = 10**9


def incumbent_at(cost):
    """Its problem has one variable, whose value is the cost."""
    incumbent = Incumbent(make_options({"max_rounds": 10**9, "threads": 1}), time.monotonic())
    incumbent.original = SimpleNamespace(
        judge=lambda values: (int(values[0]), None),
        meets=lambda *_: True,
        num_variables=1,
        cost_limit=None,
    )
    if cost:
        incumbent.offer(np.array([cost]), "start")
    return incumbent


def improve(incumbent, gain):
    incumbent.offer(np.array([incumbent.best.cost - gain]), "any")


def idle(incumbent):
    while True:
        yield Slice()


def improving_for(turns, gain):
    def script(incumbent):
        for _ in range(turns):
            improve(incumbent, gain)
            yield Slice()
        yield from idle(incumbent)

    return script


improving = improving_for(10**6, 10**5)


def bounding(incumbent):
    while True:
        incumbent.raise_lower_bound(incumbent.lower_bound + FIRST_COST // 250)
        yield Slice()


def slow_to_start(incumbent):
    yield from [Slice(is_preparation=True)] * 20
    yield from idle(incumbent)


def turns_of(scripts, cost=FIRST_COST, seconds_left=1e9, turns=300, room=None, **specs):
    """Return the name of the engine that has each turn. An engine that starts again adds a "+"."""
    incumbent, order = incumbent_at(cost), []
    scheduler = Scheduler(incumbent, None)

    def held():
        return sum(job.spec.memory for job in scheduler.jobs if job.slices)

    def logged(name):
        if name in order:
            order.append("+")
        for done in scripts[name](incumbent):
            assert room is None or held() <= room
            order.append(name)
            yield done

    incumbent.seconds_left = lambda: seconds_left
    incumbent.budget.allows = lambda needed: room is None or needed + held() <= room
    for name in scripts:
        needs = dict(specs.get(name, {}))
        prior = needs.pop("prior", LEADS)
        entry = Entry(EngineSpec(name, **needs), prior, trial=2)
        scheduler.add(Job(entry, lambda name=name: logged(name)))
    for _ in range(turns):
        scheduler.take_turn()
    return order


def test_the_bandit_shares_work_by_the_priors_whatever_the_length_of_a_turn():
    bandit, lengths, work = Bandit(), {"a": 1.0, "b": 0.1}, {"a": 0.0, "b": 0.0}
    bandit.add("a", 3)
    bandit.add("b", 1)
    for _ in range(1_000):
        arm = bandit.choose(["a", "b"])
        bandit.record(arm, lengths[arm], 0)
        work[arm] += lengths[arm]
    assert work["a"] / work["b"] == pytest.approx(3, rel=0.03)


def test_an_arm_that_sits_out_does_not_get_the_time_back():
    bandit, order = Bandit(), []
    bandit.add("a", 1)
    bandit.add("b", 1)
    for arms in [["a"]] * 100 + [["a", "b"]] * 10:
        order.append(bandit.choose(arms))
        bandit.record(order[-1], 1, 0)
    assert order[100:].count("b") == 5


def test_an_engine_with_its_own_thread_changes_no_share():
    scripts = {"a": idle, "b": improving_for(60, 10**6), "c": bounding}
    device = {"own_thread": True, "prior": 50, "memory": 1 << 30}
    assert turns_of(scripts | {"device": idle}, device=device) == turns_of(scripts)


@pytest.mark.parametrize("script", [improving, bounding])
def test_an_engine_that_delivers_overtakes_the_favourite(script):
    order = turns_of({"a": idle, "b": script}, b={"prior": RARELY})
    assert order[150:].count("b") > order[150:].count("a")


def test_a_leader_has_its_trial_again_after_another_finds_the_first_answer():
    def finding(incumbent):
        yield from [Slice()] * 10
        incumbent.offer(np.array([FIRST_COST]), "any")
        yield Slice()
        yield from improving(incumbent)

    order = turns_of(
        {"finder": finding, "leader": idle, "other": idle}, None, other={"prior": BESIDE}
    )
    found_at = [turn for turn, name in enumerate(order) if name == "finder"][10]
    assert order[found_at + 1 : found_at + 3] == ["leader", "leader"]


def test_coming_closer_to_a_first_answer_earns_time():
    def mending(incumbent):
        return (Slice(broken=int(10**9 * 0.9**step)) for step in itertools.count())

    orders = [turns_of({"a": idle, "b": x}, None, b={"prior": BESIDE}) for x in (idle, mending)]
    assert orders[1].count("b") > 1.3 * orders[0].count("b")


def test_every_engine_has_a_trial_and_the_cheap_ones_first():
    scripts = {"slow": slow_to_start, "leader": improving, "outsider": idle}
    order = turns_of(scripts, slow={"setup": 20}, outsider={"prior": BESIDE})
    assert list(dict.fromkeys(order)) == ["leader", "outsider", "slow"]
    assert order[:60].count("slow") > 20


@pytest.mark.parametrize(("seconds_left", "cost", "runs"), [(60, 9, 1), (2, 9, 0), (2, None, 1)])
def test_a_long_setup_does_not_hold_up_the_last_seconds(seconds_left, cost, runs):
    order = turns_of({"a": idle, "b": slow_to_start}, cost, seconds_left, b={"setup": 20})
    assert ("b" in order) == runs


def test_an_engine_that_gains_nothing_has_little_time_until_the_other_stalls():
    order = turns_of({"a": improving_for(400, 10**6), "b": idle}, turns=2_500)
    # The reward is three times both priors, which leaves one part in eight.
    assert order[200:400].count("b") == pytest.approx(200 / 8, abs=2)
    assert order[2_400:].count("b") > 100 / 3


def test_a_gain_counts_by_its_size():
    order = turns_of({"a": improving_for(300, 1), "b": improving_for(300, 10**6)})
    assert order.count("b") > 4 * order.count("a")


def test_an_outsider_frees_its_memory_after_its_trial_and_starts_again_later():
    order = turns_of({"a": improving, "b": idle}, b={"prior": RARELY, "memory": 1 << 30})
    assert order[:200].count("b") == 2
    assert order[order.index("+") + 1] == "b"


def test_engines_that_do_not_fit_together_take_turns():
    order = turns_of({"a": idle, "b": idle}, room=100, a={"memory": 70}, b={"memory": 70})
    assert {"a", "b"} <= set(order[order.index("+") :])
    assert order.count("+") < 10, "each stay is longer than the one before"


def test_a_first_answer_ends_one_kind_of_engine_and_starts_another():
    def finding(incumbent):
        yield from [Slice()] * 30
        incumbent.offer(np.array([5]), "finder")
        yield from idle(incumbent)

    scripts = {"finder": finding, "improver": idle}
    order = turns_of(scripts, None, finder={"until_answer": True}, improver={"needs_answer": True})
    assert order == ["finder"] * 31 + ["improver"] * 269


def test_an_urgent_job_goes_on_after_those_that_it_adds():
    scheduler, order = Scheduler(incumbent_at(9), None), []

    def steps(name, added=None):
        order.append(f"{name} begins")
        if added:
            scheduler.add_urgent(essential_job(added, steps(added), is_brief=True))
        yield Slice()
        order.append(f"{name} ends")

    scheduler.add_urgent(
        essential_job("a", steps("a", "b"), is_brief=True),
        essential_job("long", steps("long"), is_brief=False),
    )
    scheduler.run_brief_jobs()
    assert order == ["a begins", "b begins", "b ends", "a ends"]


def test_a_gain_is_credited_to_the_copy_that_offered_it_though_it_is_overtaken_in_its_slice():
    incumbent, together = incumbent_at(1_000), threading.Barrier(3, timeout=60)
    scheduler = Scheduler(incumbent, None)

    def copy_that_gains(gain, before, after):
        def search():
            for _ in range(before):
                together.wait()
            if gain:
                improve(incumbent, gain)
            for _ in range(after):
                together.wait()
            yield Slice()

        return Job(Entry(EngineSpec("flip"), LEADS), search)

    first, second, neither = (copy_that_gains(*x) for x in [(400, 1, 2), (6, 2, 1), (0, 3, 0)])
    scheduler.add(first, second, neither)
    threads = [threading.Thread(target=scheduler.take_turn) for _ in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert incumbent.best.cost == 594
    assert [job.has_gained for job in (first, second, neither)] == [True, True, False]
    shares = scheduler.shares()
    # The bandit favours the latest gain, and the threads may end their turns in any order.
    assert min(shares[first], shares[second]) > shares[neither]
