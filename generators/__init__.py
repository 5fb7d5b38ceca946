"""Published families of instances: a function for each, and whole suites.

>>> import maxcls
>>> maxcls.generators.maxcut(groups=4, size=8, seed=1).num_variables
32
"""

from ._api import function_for as _function_for
from ._api import suite

cardinality = _function_for("cardinality")
cards = _function_for("cards")
cnf_xor = _function_for("cnf-xor")
coloring = _function_for("coloring")
gradient = _function_for("gradient")
ksat = _function_for("ksat")
maxcut = _function_for("maxcut")
palubeckis = _function_for("palubeckis")
parity = _function_for("parity")
pb = _function_for("pb")
scheduling = _function_for("scheduling")
xor_card = _function_for("xor-card")

__all__ = [
    "cardinality",
    "cards",
    "cnf_xor",
    "coloring",
    "gradient",
    "ksat",
    "maxcut",
    "palubeckis",
    "parity",
    "pb",
    "scheduling",
    "suite",
    "xor_card",
]
