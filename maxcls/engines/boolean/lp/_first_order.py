"""A bound at any size, from first-order steps for as long as they pay."""

import numpy as np

from ....native._slices import Slice, Slices, preparation
from ._linear import Linear
from ._pdhg import Backend, Pdhg

# Early restarts find the balance of the step sizes, so at first they are looked for often.
_FEWEST_STEPS = 4
# The steps before the first bound, and before it is first asked whether more would pay. Those count
# as preparation, and their number doubles from one review to the next.
_FIRST_BOUND, _FIRST_REVIEW = 32, 96
# It stops once it has gained, and can still gain, less than this part of the gap.
_LEAST_GAIN = 0.005


def first_order(linear: Linear, most_steps: float, on: Backend | None = None) -> Slices:
    program, shared = linear.program, linear.context.shared
    method = Pdhg(program, on)
    yield preparation(3 * len(program.entries))
    _, work, per_call, longest = method.stepper
    highest = reviewed = linear.context.form.offset
    review, at_once = _FIRST_REVIEW, max(int(1 / work) // per_call, 1) * per_call
    while method.steps < most_steps:
        stretch = min(max(method.steps // 4, _FEWEST_STEPS), longest)
        if stretch > per_call:
            stretch -= stretch % per_call
        for left in range(stretch, 0, -at_once):
            method.advance(count := min(left, at_once))
            # On the CPU, the steps of `lp` are the nodes of its tree.
            steps = count if on else 0
            yield Slice(count * work, steps=steps, is_preparation=method.steps < _FIRST_REVIEW)
        method.restart_if_due()
        if method.steps < _FIRST_BOUND:
            continue
        bound = linear.lagrangian.bound(multipliers := method.multipliers)
        highest = max(highest, program.constant + bound.rounded)
        # With no answer, a bound above every cost is a refutation.
        if highest >= linear.ceiling:
            shared.refute()
            return
        shared.raise_lower_bound(highest)
        yield Slice(2 * work, is_preparation=method.steps < _FIRST_REVIEW)
        if method.steps >= review:
            reachable = program.constant + float(np.sum(program.costs * (point := method.point)))
            linear.guide(point, multipliers, bound)
            gain = max(highest - reviewed, reachable - shared.lower_bound)
            if gain < max(_LEAST_GAIN * (linear.cut_off - shared.lower_bound), 1):
                linear.offer(np.clip(np.rint(point).astype(np.int64), 0, program.uppers))
                return
            reviewed, review = highest, 2 * method.steps
