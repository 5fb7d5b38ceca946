"""LP and MPS files, which are read exactly, and the writer for LP."""
