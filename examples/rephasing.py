"""Compare a rephasing rule of your own with the published RF, on planted Max-Cut graphs.

It needs the plot extra, and writes rephasing.png.
"""

import jax
import jax.numpy as jnp
import numpy as np
from matplotlib.figure import Figure

import maxcls

ROUNDS = 40
SUITE = [maxcls.generators.maxcut(groups=16, size=24, seed=seed) for seed in range(6)]


def shake(key, points, number):
    """Keep most of where each descent ended, and draw a third of the variables afresh."""
    which, where = jax.random.split(key)
    fresh = jax.random.uniform(where, points.shape, minval=-1, maxval=1)
    return jnp.where(jax.random.bernoulli(which, 1 / 3, points.shape), fresh, points / 2)


def cost(problem, rephase, rounds):
    settings = {"config": "maxcut", "backend": "jax", "threads": 1}
    return maxcls.solve(problem, rephase=rephase, max_rounds=rounds, **settings).cost


budgets = [1, 3, 10, ROUNDS]
costs = {
    name: np.array([[cost(problem, rule, rounds) for problem in SUITE] for rounds in budgets])
    for name, rule in {"RF": "RF", "shake": shake}.items()
}
best = np.minimum(*(own.min(axis=0) for own in costs.values()))

figure = Figure(layout="constrained")
axes = figure.subplots()
for name, own in costs.items():
    excess = (own - best).mean(axis=1)
    axes.plot(budgets, excess, "o-", label=name)
    print(f"{name}: after {ROUNDS} rounds, {excess[-1]:.1f} above the best cost on average")
axes.set(xscale="log", xlabel="rounds of 32 descents", ylabel="mean cost above the best found")
axes.legend()
figure.savefig("rephasing.png")
print("wrote rephasing.png")
