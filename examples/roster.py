"""A week's roster for a small ward: hard rules, and wishes with weights."""

from itertools import pairwise, product

import maxcls

NURSES = ["A", "B", "C", "D", "E"]
DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
STAFFING = {"day": 2, "night": 1}
DAYS_OFF = {
    "A": ["Sat", "Sun"],
    "B": ["Sat", "Sun"],
    "C": ["Fri", "Sat"],
    "D": ["Mon"],
    "E": ["Wed"],
}

problem = maxcls.Problem()
works = {key: problem.new_variable() for key in product(NURSES, DAYS, STAFFING)}

for day, (shift, needed) in product(DAYS, STAFFING.items()):
    problem.add_exactly([works[nurse, day, shift] for nurse in NURSES], needed)

for nurse in NURSES:
    problem.add_at_most([works[nurse, day, shift] for day, shift in product(DAYS, STAFFING)], 5)
    problem.add_at_most([works[nurse, day, "night"] for day in DAYS], 1, weight=2)
    for day in DAYS:
        problem.add_at_most_one(works[nurse, day, shift] for shift in STAFFING)
    for today, tomorrow in pairwise(DAYS):
        problem.add_clause([-works[nurse, today, "night"], -works[nurse, tomorrow, "day"]])
    for day in DAYS_OFF[nurse]:
        problem.add_at_most([works[nurse, day, shift] for shift in STAFFING], 0, weight=3)

result = maxcls.solve(problem, timeout=60)

print("  ", *(f"{day:<5}" for day in DAYS))
for nurse in NURSES:
    shifts = (next((s for s in STAFFING if result[works[nurse, day, s]]), "-") for day in DAYS)
    print(f"{nurse} ", *(f"{shift:<5}" for shift in shifts))
print(f"{result.status}: the unmet wishes weigh {result.cost}")
