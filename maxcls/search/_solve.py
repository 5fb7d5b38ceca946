"""`solve`, the library's entry point."""

import os
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Unpack

from ..options._keywords import OptionKeywords
from ..options._options import make_options
from ..options._presets import load_preset
from ..problem._foreign import freeze
from ._call import Call
from ._result import Improvement, Result
from ._stop import StopSignal


def solve(
    problem: Any,
    *,
    config: str | os.PathLike[str] | None = None,
    initial: Result | Sequence[int] | Mapping[Any, Any] | None = None,
    prefixes: Iterable[Iterable[int]] = (),
    assumptions: Iterable[Any] | None = None,
    on_improvement: Callable[[Improvement], object] | None = None,
    progress: bool = False,
    scheduler: Any = None,
    stop: StopSignal | None = None,
    **options: Unpack[OptionKeywords],
) -> Result:
    """Search until the answer is proved or a limit is reached, and return the best one checked.

    `problem` is a `Problem`, a `csp.Model`, a formula of PySAT or a BQM of dimod. `options`, such
    as `timeout`, `seed` and `threads`, override those of the preset or file `config`.

    `initial` is an earlier result, a model, or values by label; if it is feasible, the answer is
    no worse. With `prefixes`, the answer extends one of these lists of literals. `assumptions`
    are literals, a model's conditions or values by variable, that hold in this call; `Result.core`
    has any that conflict. `on_improvement` is called with each better answer, and stops the search
    by returning True. So do Ctrl-C and `stop`, which is anything with `is_set()`, and the best
    result so far is returned. `progress` shows a live line.
    With a `scheduler`, which is a Dask address or client, the cluster's workers search.
    """
    started = time.monotonic()
    settings = make_options({**load_preset(config), **options})
    call = Call(initial, prefixes, assumptions, on_improvement, progress, scheduler, stop)
    return call.run(freeze(problem), settings, started)
