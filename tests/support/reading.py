"""Instances from text, and the cost of each of their assignments."""

import io

import numpy as np

import maxcls


def read(text, *arguments, **settings):
    data = text.encode() if isinstance(text, str) else text
    return maxcls.read(io.BytesIO(data), *arguments, **settings)._freeze()


def costs(instance):
    """Return the shown cost of each assignment, with variable 1 as the lowest bit of its index."""
    size = instance.num_variables
    found = (instance.judge(index >> np.arange(size) & 1 > 0)[0] for index in range(2**size))
    return [None if cost is None else instance.units.shown(cost) for cost in found]
