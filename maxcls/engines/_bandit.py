"""Shares out work among arms, by what each has lately gained for the work that it was given.

An arm's share is its prior, which is also its floor, plus its part of a reward. The arms then take
turns so that each gets its share. Nothing is random, so a run can repeat.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

Arm = TypeVar("Arm", bound=Hashable)

# The arms that gain divide up to this many times the sum of all priors among them.
_REWARD = 3.0
# What happened at time t counts (t / now) to this power, so the last fifth of a run counts most.
_DISCOUNT_POWER = 4
# Half of the reward is paid out if the arms would gain this much with all the recent work.
_SMALL_GAIN = 0.05
# An arm is judged as if it had had this part of the work more, so one lucky turn is not enough.
_DOUBT = 0.05


@dataclass
class _Account:
    prior: float
    owed: float = 0.0
    """The work that its share has entitled it to, less the work that it has had."""
    recent_work: float = 0.0
    recent_gain: float = 0.0


class Bandit(Generic[Arm]):
    def __init__(self) -> None:
        self._accounts: dict[Arm, _Account] = {}
        self._total_work = 0.0
        self._unshared_work = 0.0

    def add(self, arm: Arm, prior: float, head_start: float = 0.0) -> None:
        """A negative `head_start` is work that the arm must save up before its first turn."""
        self._accounts[arm] = _Account(prior, owed=head_start)

    def set_prior(self, arm: Arm, prior: float) -> None:
        self._accounts[arm].prior = prior

    def record(self, arm: Arm, work: float, gain: float) -> None:
        """`work` is positive. A `gain` of 1 is all that there was to gain."""
        discount = (self._total_work / (self._total_work + work)) ** _DISCOUNT_POWER
        for account in self._accounts.values():
            account.recent_work *= discount
            account.recent_gain *= discount
        account = self._accounts[arm]
        account.recent_work += work
        account.recent_gain += gain
        account.owed -= work
        self._total_work += work
        self._unshared_work += work

    def choose(self, arms: Sequence[Arm]) -> Arm:
        """Return the arm that is owed most. One that is not among `arms` saves nothing up."""
        for arm, share in self.shares(arms).items():
            self._accounts[arm].owed += share * self._unshared_work
        self._unshared_work = 0.0
        return max(arms, key=lambda arm: self._accounts[arm].owed)

    def shares(self, arms: Sequence[Arm]) -> dict[Arm, float]:
        """Return the part of the work that each of these arms gets now."""
        priors = {arm: self._accounts[arm].prior for arm in arms}
        rates = self._rates(arms)
        reward_per_rate = _REWARD * sum(priors.values()) / (sum(rates.values()) + _SMALL_GAIN)
        weights = {arm: priors[arm] + reward_per_rate * rates[arm] for arm in arms}
        total = sum(weights.values())
        return {arm: weight / total for arm, weight in weights.items()}

    def _rates(self, arms: Sequence[Arm]) -> dict[Arm, float]:
        """Return what each arm would have gained with all the recent work to itself."""
        all_work = sum(account.recent_work for account in self._accounts.values()) or 1.0
        rates = {}
        for arm in arms:
            account = self._accounts[arm]
            rates[arm] = account.recent_gain / (account.recent_work / all_work + _DOUBT)
        return rates
