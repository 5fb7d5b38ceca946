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
    folder = next((folder for folder in cache_folders() if any(folder.glob("*.kernel"))), None)
    print(f"kernels are kept in {folder}" if folder else "no folder for kernels can be written to")
