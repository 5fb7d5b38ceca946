"""The presets, where the tests of the first release look for them."""

from ..options._presets import load_preset, preset_names

__all__ = ["load_preset", "preset_names"]
