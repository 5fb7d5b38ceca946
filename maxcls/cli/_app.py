"""The `maxcls` program: its process, its errors and its exit."""

import gc
import io
import os
import sys
import time
import warnings
from contextlib import suppress
from typing import Any

from ..problem._errors import InputError
from ._request import plain_request

# Imports make many objects and no garbage, and Python's default would keep looking through them.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    with suppress(OSError):
        print(f"warning: {message}", file=sys.stderr)


def _dispatch(started: float) -> None:
    request, options = plain_request(sys.argv[1:]), None
    # Typer meets the same fault again, and words it as bad usage.
    with suppress(ValueError):
        options = request and request.options()
    if request and options:
        from ._solving import carry_out

        sys.exit(carry_out(request, options, started))
    from ._commands import app

    app(prog_name="maxcls", obj=started)


def main() -> None:
    # So far the process has only computed, so its processor time is how long ago it started.
    started = time.monotonic() - min(time.process_time(), 0.3)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # The engines bring their own threads.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    warnings.showwarning = _show_warning
    status: Any = 1
    try:
        try:
            _dispatch(started)
        finally:
            sys.stdout.flush()
    except SystemExit as finished:
        status = finished.code
    except KeyboardInterrupt:
        status = 130
    except BrokenPipeError:
        pass
    except InputError as error:
        print(error, file=sys.stderr)
    except OSError as error:
        print(f"{error.filename or 'maxcls'}: {error.strerror or error}", file=sys.stderr)
    except MemoryError:
        print("maxcls: out of memory", file=sys.stderr)
    except Exception:
        sys.excepthook(*sys.exc_info())
        status = 70
    with suppress(OSError):
        sys.stderr.flush()
    # A thread may still be reading or compiling, and neither can be interrupted.
    os._exit(status or 0)
