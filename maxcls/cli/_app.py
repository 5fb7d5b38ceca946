"""The `maxcls` program: its process, its errors and its exit."""

import gc
import io
import os
import sys
import time
import warnings
from contextlib import suppress
from typing import Any

from ..native._address_space import LLVM_BYTES, NUMPY_BYTES, CapError, require_room, shrink_threads
from ..problem._errors import InputError
from ._request import plain_request

# Imports make many objects and no garbage, and Python's default would keep looking through them.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    with suppress(OSError):
        print(f"warning: {message}", file=sys.stderr)


def _dispatch(started: float) -> None:
    shrink_threads()
    if not {"-h", "--help", "--version"} & set(sys.argv):
        require_room(NUMPY_BYTES + LLVM_BYTES * ("solve" in sys.argv[1:2]), "to start")
    request, options = plain_request(sys.argv[1:]), None
    # Typer meets the same fault again, and words it as bad usage.
    with suppress(ValueError):
        options = request and request.options()
    if request and options:
        from ._solving import carry_out

        sys.exit(carry_out(request, options, started))
    from ._commands import app

    app(prog_name="maxcls", obj=started)


def _replace_closed_streams() -> None:
    """Python gives None for a stream that was closed at the start, as by `>&-`.

    In this order, each replacement also takes the stream's descriptor, which no file may get.
    """
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115


def main() -> None:
    # So far the process has only computed, so its processor time is how long ago it started.
    started = time.monotonic() - min(time.process_time(), 0.3)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # The engines bring their own threads.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    _replace_closed_streams()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Under PYTHONUNBUFFERED, Python drops the rest of a write that a signal has interrupted.
        if sys.stdout.write_through:
            sys.stdout = open(sys.stdout.fileno(), "w", buffering=1, closefd=False)  # noqa: SIM115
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
    except MemoryError as error:
        print(
            f"maxcls: {error if isinstance(error, CapError) else 'out of memory'}", file=sys.stderr
        )
    except Exception:
        sys.excepthook(*sys.exc_info())
        status = 70
    with suppress(OSError):
        sys.stderr.flush()
    # The answer is out, so there is no need to wait for the threads or to free their memory.
    os._exit(status or 0)
