"""Where `moves` applies: to every dataflow."""

from ....forms._dataflow import Dataflow
from ..._engine import EngineSpec, Setting

# It also keeps each operand from its other end, and what it needs to take a move back.
_COPIES_IN_MEMORY = 4


def for_dataflow(dataflow: Dataflow, setting: Setting) -> EngineSpec | str:
    return EngineSpec(
        memory=_COPIES_IN_MEMORY * dataflow.nbytes,
        unit="moves",
        copies=True,
    )
