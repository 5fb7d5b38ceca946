"""The solver's clauses as plain lists."""

import itertools


def unpacked(clauses):
    return [clauses.literals[a:b].tolist() for a, b in itertools.pairwise(clauses.starts)]


def signed(literals):
    return [int(-(x // 2 + 1) if x & 1 else x // 2 + 1) for x in literals]


def random_clauses(random, size, count, lengths):
    return [
        (2 * random.choice(size, length, replace=False) + random.integers(2, size=length)).tolist()
        for length in random.choice(lengths, count)
    ]


def satisfies(model, clauses):
    return all(any(model[x >> 1] != x & 1 for x in clause) for clause in clauses)
