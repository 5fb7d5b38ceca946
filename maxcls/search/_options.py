"""The declarations of the options, where the tests of the first release look for them."""

from ..options._options import DECLARATIONS, DEFAULTS

__all__ = ["DECLARATIONS", "DEFAULTS"]
