"""Where `xor` applies: to XORs that can be eliminated in seconds."""

from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_LEADING_SHARE = 5.0
_SIDE_SHARE = 0.2
# A move takes as long as the tableau is wide, where one of `repair` stays local.
_SHARE_IF_INDUSTRIAL = 1.0
# Elimination meets every hard XOR at once, which counts most for a first answer.
_EARLY_FACTOR = 3
_MEMORY = Memory(per_literal=60, per_constraint=100, per_variable=60)
_CELLS_PER_BYTE = 2
_CELLS_PER_SLICE = 30_000_000
_LITERALS_PER_SLICE = 100_000


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    if not traits.suits_elimination and not setting.is_named:
        return "there are no long XORs, or too many to eliminate"
    rows, columns = traits.tableau_shape
    share = _LEADING_SHARE if traits.is_led_by_xors else _SIDE_SHARE
    is_outclassed = traits.is_industrial and not (traits.is_led_by_xors or setting.is_named)
    return EngineSpec(
        share=min(share, _SHARE_IF_INDUSTRIAL) if traits.is_industrial else share,
        early_share=0.0 if is_outclassed else _EARLY_FACTOR * share,
        memory=rows * columns // _CELLS_PER_BYTE + traits.bytes_for(_MEMORY),
        unit="moves",
        setup=rows * columns / _CELLS_PER_SLICE + traits.num_literals / _LITERALS_PER_SLICE,
        copies=True,
    )
