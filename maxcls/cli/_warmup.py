"""`maxcls warmup`."""


def warmup() -> None:
    """Compile every CPU kernel that is missing, so that no later run waits for it.

    An installed wheel has them all. Run this after an editable install, and before timing one.
    """
    from ..native._cache import cache_folders, shipped_folders
    from ..search._warmup import warm_up_all

    for name, seconds in warm_up_all():
        print(f"{name}: ready in {seconds:.1f} s", flush=True)
    candidates = [*cache_folders(), *shipped_folders()[:1]]
    folders = " and ".join(str(folder) for folder in candidates if any(folder.glob("*.kernel")))
    print(
        f"kernels are kept in {folders}" if folders else "no folder for kernels can be written to"
    )
