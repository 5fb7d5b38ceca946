"""All-purpose run lengths, for Python and for kernels."""

from ._kernel import inline


@inline
def luby(index: int) -> int:
    """Return a term of 1, 1, 2, 1, 1, 2, 4, ..., from index 1."""
    while (index + 1) & index:
        full = 1
        while 2 * full + 1 < index:
            full = 2 * full + 1
        index -= full
    return (index + 1) // 2
