"""A formula or a model's relaxation, as the engine works on it."""

from typing import Any

import numpy as np

from ....forms._formula import Formula
from ....native._arrays import Array, exact_sum
from ....structure._lagrangian import Bound, Lagrangian
from ..._engine import Context
from .._guide import Guide, publish
from .._programs import offer_columns, program_for


class Linear:
    def __init__(self, context: Context[Any]) -> None:
        self.context = context
        self.program = program = program_for(context.form)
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
        offer_columns(self.context, columns)

    def guide(self, point: Array, multipliers: Array, bound: Bound) -> None:
        """Pass the relaxation's optimum on to the other engines."""
        publish(self.context, Guide(point, multipliers, bound.reduced_costs / bound.scale))
        if isinstance(form := self.context.form, Formula):
            self.context.shared.suggest(point[: form.num_variables] > 0.5)
