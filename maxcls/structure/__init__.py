"""Facts found in a form: groups, covers, chains, pairs, spectra and linear programs."""

__all__: list[str] = []
