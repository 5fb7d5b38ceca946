"""`maxcls explain`."""

import io
import sys
from typing import Annotated

from ..problem._errors import InputError, UnsupportedError
from ._common import Colors, Dialect, File, Format, in_panel, usage_errors

_LONGEST_LINE = 200


def explain(
    file: File,
    timeout: Annotated[float, in_panel("Limits", "Seconds of wall-clock time.", metavar="N")] = 60,
    format: Format = None,
    dialect: Dialect = None,
    colors: Colors = None,
) -> None:
    """Print a minimal set of lines whose hard constraints conflict.

    Example:

      maxcls explain file.wcnf --timeout 10
    """
    from ..formats._read import read
    from ..formats._source import Source, printable
    from ..options._options import make_options
    from ..search._clock import Clock
    from ..search._explain import explained, texts_of
    from ..search.incremental._oracle import Oracle

    with usage_errors():
        options = make_options({"timeout": timeout})
    clock = Clock(options.timeout)
    # The lines are read a second time, which standard input cannot be.
    piped = sys.stdin.buffer.read() if file == "-" else None

    def opened() -> "str | io.BytesIO":
        if piped is None:
            return file
        stream = io.BytesIO(piped)
        stream.name = "<stdin>"
        return stream

    problem = read(opened(), format, dialect=dialect, colors=colors)._freeze()
    source = Source(opened())
    try:
        explanation = explained(Oracle(options, switches_all=True), problem, None, clock)
    except UnsupportedError as error:
        raise InputError(source.name, None, str(error)) from None
    lines = problem.constraints.lines
    wanted = set(lines[explanation].tolist()) if len(lines) else set()
    if wanted:
        for number, line in source.lines():
            if number in wanted:
                text = printable(" ".join(line.decode(errors="replace").split()))
                ending = "..." * (len(text) > _LONGEST_LINE)
                print(f"{source.name}:{number}: {text[:_LONGEST_LINE]}{ending}")
    for index, text in zip(explanation, texts_of(problem, explanation), strict=True):
        if not len(lines) or not lines[index]:
            print(f"{source.name}: {printable(text)}")
    print(explanation.summary)
