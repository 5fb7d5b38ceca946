"""A formula or a model's relaxation, as the engine works on it."""

from typing import Any

import numpy as np

from ....forms._formula import Formula
from ....forms._program import program_of
from ....native._arrays import Array, exact_sum
from ....structure._lagrangian import Bound, Lagrangian
from ..._engine import Context
from .._guide import Guide, publish


class Linear:
    def __init__(self, context: Context[Any]) -> None:
        self.context, form = context, context.form
        self.program = program = program_of(form) if isinstance(form, Formula) else form.program
        self.lagrangian = Lagrangian(program)
        self.ceiling = (
            program.constant + exact_sum(np.maximum(program.costs, 0) * program.uppers) + 1
        )
        """No solution costs this much."""

    @property
    def cut_off(self) -> int:
        best = self.context.shared.best
        return best.cost if best else self.ceiling

    def offer(self, columns: Array) -> None:
        form = self.context.form
        if isinstance(form, Formula):
            self.context.offer(columns[: form.num_variables] > 0)
        # A model takes far longer to check than its rows do.
        elif self.program.admits(columns):
            self.context.offer(columns[: form.num_variables])

    def guide(self, point: Array, multipliers: Array, bound: Bound) -> None:
        """Pass the relaxation's optimum on to the other engines."""
        if isinstance(form := self.context.form, Formula):
            publish(self.context, Guide(point, multipliers, bound.reduced_costs / bound.scale))
            self.context.shared.suggest(point[: form.num_variables] > 0.5)
