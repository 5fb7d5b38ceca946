"""The relaxation in JAX, for accelerators."""
