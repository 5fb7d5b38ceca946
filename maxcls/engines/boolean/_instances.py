"""The formula as conflict-driven engines take it. It is encoded once for all of them."""

from ...cdcl._encoding import EncodedInstance, encode
from ...forms._formula import Formula
from ...native._slices import Sliced, preparing
from .._engine import Context


def encoded(context: Context[Formula]) -> Sliced[EncodedInstance]:
    """The variables of the formula come first in it."""
    return context.common.once(encoded, lambda: preparing(encode(context.form)))
