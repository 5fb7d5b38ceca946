"""The integer program of a formula or of a model, for `lp` and `lns`."""

from typing import Any

from ...forms._formula import Formula
from ...forms._program import Program, Relaxation, program_of
from ...native._arrays import Array
from .._engine import Context


def program_for(form: Formula | Relaxation) -> Program:
    return program_of(form) if isinstance(form, Formula) else form.program


def offer_columns(context: Context[Any], columns: Array) -> None:
    form = context.form
    if isinstance(form, Formula):
        context.offer(columns[: form.num_variables] > 0)
    # A model may take far longer to check than its rows do.
    elif form.program.admits(columns):
        context.offer(columns[: form.num_variables])
