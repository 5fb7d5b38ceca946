"""Which engines run on a finite-domain problem."""

import numpy as np

from ..engines._engine import Entry
from ..problem._errors import UnsupportedError
from ._network import Network

_HOME = "maxcls.csp"
# Assignments that can be counted through in a few seconds.
_MOST_ENUMERATED = 2e7
_MOST_ELIMINATION = 1e10


def lineup(network: Network, engine: str, backend: str) -> list[Entry]:
    terms, slots = len(network.terms.variables), int(network.first_slots[-1])
    memory = 24 * terms + 60 * len(network.constraints) + 16 * slots
    flip = Entry(
        "flip", f"{_HOME}._discrete:min_conflicts", memory=memory, copies=True, is_frugal=True
    )
    xor = Entry("xor", f"{_HOME}._discrete:under_parities", memory=memory + 16 * terms)
    cls = Entry(
        "cls",
        f"{_HOME}._descent:search_on_{backend}",
        memory=memory + 500 * slots,
        unit="descents",
        setup=0.2 + (terms + slots) / 1e5,
    )
    if engine != "auto":
        if engine not in ("flip", "xor", "cls"):
            raise UnsupportedError(
                f"the {engine} engine takes no finite domains; use auto, cls, flip or xor"
            )
        return [{"flip": flip, "xor": xor, "cls": cls}[engine]]
    entries, parities = (
        [flip, cls._replace(share=0.05, early_share=0.05)],
        int(network.is_parity.sum()),
    )
    if 0 < parities**2 * network.num_variables / 128 < _MOST_ELIMINATION:
        entries.insert(0, xor._replace(share=6, early_share=2, is_frugal=True))
    if np.log(network.sizes).sum() <= np.log(_MOST_ENUMERATED):
        entries.insert(0, Entry("all", f"{_HOME}._discrete:exhaustive", memory=memory))
    return entries
