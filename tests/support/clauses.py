"""The solver's clauses as plain lists."""

import itertools


def unpacked(clauses):
    return [clauses.literals[a:b].tolist() for a, b in itertools.pairwise(clauses.starts)]


def signed(literals):
    return [int(-(x // 2 + 1) if x & 1 else x // 2 + 1) for x in literals]
