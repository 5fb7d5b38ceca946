"""A package resolver that answers one request after another with the same `Solver`."""

import maxcls

# For each version, newest first: the versions of other packages that it accepts.
INDEX = {
    "web": {3: {"http": [2], "json": [2, 3]}, 2: {"http": [1, 2], "json": [1, 2]}},
    "orm": {2: {"json": [3]}, 1: {"json": [1, 2]}},
    "http": {2: {"tls": [2]}, 1: {"tls": [1, 2]}},
    "json": {3: {}, 2: {}, 1: {}},
    "tls": {2: {}, 1: {}},
}

problem = maxcls.Problem()
has = {(p, v): problem.new_variable(f"{p} {v}") for p in INDEX for v in INDEX[p]}
wanted = {package: problem.new_variable(f"any {package}") for package in INDEX}
prices = {}
for package, versions in INDEX.items():
    own = [has[package, version] for version in versions]
    problem.add_at_most_one(own, name=f"one version of {package}")
    problem.add_clause(own, only_if=wanted[package], name=f"{package} is requested")
    for age, (version, needs) in enumerate(versions.items()):
        prices[package, version] = problem.add_clause([~has[package, version]], weight=1 + age)
        for other, accepted in needs.items():
            problem.add_clause(
                [has[other, v] for v in accepted],
                only_if=has[package, version],
                name=f"{package} {version} needs {other} in {accepted}",
            )


def install(solver, *requests):
    result = solver.solve(assumptions=requests)
    if result.model is None:
        print(solver.explain(assumptions=requests))
    else:
        print(", ".join(f"{p} {v}" for (p, v), chosen in has.items() if result[chosen]))


with maxcls.Solver(problem, timeout=60) as solver:
    install(solver, wanted["web"], wanted["orm"])

    withdrawn = problem.add_clause([~has["tls", 2]], name="tls 2 is withdrawn")
    install(solver, wanted["web"], wanted["orm"])
    install(solver, has["web", 3])

    problem.remove(withdrawn)
    problem.set_weight(prices["json", 3], 10)
    install(solver, wanted["web"], wanted["orm"])
