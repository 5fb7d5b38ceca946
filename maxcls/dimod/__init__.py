"""maxcls as a dimod sampler. It needs the `dimod` extra."""

from ._sampler import MaxclsSampler

__all__ = ["MaxclsSampler"]
