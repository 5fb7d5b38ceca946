"""Where `moves` applies: to every dataflow."""

from typing import TYPE_CHECKING

from .._engine import Entry

if TYPE_CHECKING:
    from ...problem._dataflow import Dataflow
    from ...search._options import Options

# These stand against the shares of all the Boolean engines together.
_SHARE = 6.0
_EARLY_SHARE = 8.0
# It also keeps each operand from its other end, and what it needs to take a move back.
_COPIES_IN_MEMORY = 4


def for_dataflow(dataflow: "Dataflow", options: "Options", backend: str) -> list[Entry]:
    return [
        Entry(
            "moves",
            f"{__package__}._search:search",
            share=_SHARE,
            early_share=_EARLY_SHARE,
            memory=_COPIES_IN_MEMORY * dataflow.nbytes,
            unit="moves",
            copies=True,
            is_frugal=True,
        )
    ]
