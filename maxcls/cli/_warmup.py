"""`maxcls warmup`."""

import time
import warnings


def warmup() -> None:
    """Compile every CPU kernel into the disk cache, so that no later run waits for it.

    Run it once after installing, and before timing anything.
    """
    from ..native._cache import cache_folders
    from ..search._warmup import rehearsals

    for name, rehearse in rehearsals():
        began = time.monotonic()
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            rehearse()
        print(f"{name}: ready in {time.monotonic() - began:.1f} s", flush=True)
    print(
        f"kernels are kept in {next((f for f in cache_folders() if any(f.glob('*.kernel'))), 'no folder: none is writable')}"
    )
