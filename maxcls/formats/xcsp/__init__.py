"""XCSP3-core: instances and instantiations."""
