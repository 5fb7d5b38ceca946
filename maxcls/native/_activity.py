"""What the compiler is doing, for code that must not load it to find out."""

compiling: set[object] = set()
"""The kernels that were not in the cache, until they are ready."""
