"""Row-weighting search for set covers, vertex covers, cliques and independent sets."""
