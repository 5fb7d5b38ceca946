"""Draws the trade-off between cost and lateness of a small plan, with one `Solver`."""

from matplotlib.figure import Figure

import maxcls
from maxcls import csp

HOURS, PRICES, DUE = [4, 6, 3, 7, 5], [2, 5, 1, 4, 3], [5, 8, 11, 14, 18]

model = csp.Model()
# Each job may be sped up by an hour or two, at its price for each.
saved = model.int_array(len(HOURS), 0, 2, "saved")
ends = [csp.total(HOURS[: job + 1] - saved[: job + 1]) for job in range(len(HOURS))]
lateness = csp.total(csp.maximum([end - due, 0]) for end, due in zip(ends, DUE, strict=True))
cost = csp.total(saved, PRICES)
model.minimize(cost, priority=1)
model.minimize(lateness)

points = []
with maxcls.Solver(model, timeout=60) as solver:
    result = solver.solve()
    while result.model is not None:
        points.append((result[cost], result[lateness]))
        result = solver.solve(assumptions=[lateness < result[lateness]])
print("cost and lateness:", *points)

axes = Figure(layout="constrained").subplots()
axes.step(*zip(*points, strict=True), where="post", marker="o")
axes.set(xlabel="cost", ylabel="hours late")
axes.figure.savefig("trade_off.png")
