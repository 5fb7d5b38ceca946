"""The `values` engine: annealing in which a move gives a one-hot group another value."""

from contextlib import closing

from ....forms._formula import Formula
from ....native._slices import Slices, gathered
from ....structure._groups import groups_of
from ..._engine import Context
from ._spec import suits_sweeps
from ._swapping import swapping
from ._sweeps import sweeping


def search(context: Context[Formula]) -> Slices:
    return gathered(_runs(context))


def _runs(context: Context[Formula]) -> Slices:
    """Sweeps are fast where a value is all that changes, and they need no first answer."""
    groups = groups_of(context.form)
    suits = suits_sweeps(context.form, groups)
    if suits or context.shared.best is None:
        with closing(sweeping(context, groups)) as slices:
            for done in slices:
                yield done
                if not suits and context.shared.best is not None:
                    break
    yield from swapping(context, groups)
