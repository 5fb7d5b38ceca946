"""A small ward's roster: hard rules, wishes at two priorities, and an impossible week."""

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
works = {key: problem.new_variable(" ".join(key)) for key in product(NURSES, DAYS, STAFFING)}


def shifts_of(nurse, days=DAYS, shifts=STAFFING):
    return [works[nurse, day, shift] for day, shift in product(days, shifts)]


for day, (shift, needed) in product(DAYS, STAFFING.items()):
    staff = [works[nurse, day, shift] for nurse in NURSES]
    problem.add_exactly(staff, needed, name=f"{needed} on the {shift} shift of {day}")

for nurse in NURSES:
    problem.add_at_most(shifts_of(nurse), 5, name=f"{nurse} works five shifts at most")
    for day in DAYS:
        problem.add_at_most_one(shifts_of(nurse, [day]), name=f"{nurse} has one shift on {day}")
    for today, tomorrow in pairwise(DAYS):
        problem.add_clause(
            [~works[nurse, tomorrow, "day"]],
            only_if=works[nurse, today, "night"],
            name=f"{nurse} sleeps after the night of {today}",
        )
    # A day off matters more than any number of extra nights.
    for day in DAYS_OFF[nurse]:
        problem.add_at_most(
            shifts_of(nurse, [day]), 0, weight=1, priority=1, name=f"{nurse} has {day} off"
        )
    nights = shifts_of(nurse, shifts=["night"])
    problem.add_at_most(nights, 1, weight=1, name=f"{nurse} has one night at most")

result = maxcls.solve(problem, timeout=60)

print("  ", *(f"{day:<5}" for day in DAYS))
for nurse in NURSES:
    shifts = (next((s for s in STAFFING if result[works[nurse, day, s]]), "-") for day in DAYS)
    print(f"{nurse} ", *(f"{shift:<5}" for shift in shifts))
print(f"{result.status}: unmet wishes by priority {result.level_costs}")
print(*result.violated_names, sep="\n")

for nurse in ("A", "B", "C"):
    problem.add_at_most(shifts_of(nurse, ["Thu"]), 0, name=f"{nurse} is on a course on Thu")
print(f"\nWith three nurses on a course, {maxcls.explain(problem, timeout=60)}")
