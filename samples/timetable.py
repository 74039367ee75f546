"""A timetable written in z3py, turned into CNF, solved by a SAT solver, and read back."""

from itertools import combinations

import z3
from pysat.solvers import Solver

import eager_smt

Course, courses = z3.EnumSort(
    "Course", "algebra botany chemistry drama english french geology".split()
)
Room, (hall, lab) = z3.EnumSort("Room", ["hall", "lab"])
algebra, botany, chemistry, drama, english, french, geology = courses
hour, room = z3.Function("hour", Course, z3.IntSort()), z3.Function("room", Course, Room)
a, b = z3.Consts("a b", Course)

rules = z3.Solver()
rules.add(z3.ForAll(a, z3.And(hour(a) >= 9, hour(a) <= 12)))
rules.add(z3.ForAll([a, b], z3.Implies(z3.And(hour(a) == hour(b), room(a) == room(b)), a == b)))
rules.add([room(course) == lab for course in (botany, chemistry, geology)])
for same_teacher in ([algebra, chemistry], [drama, english, french]):
    rules.add([hour(one) != hour(other) for one, other in combinations(same_teacher, 2)])
rules.add(hour(algebra) < hour(chemistry), hour(french) == hour(english) + 1)
rules.add(z3.Sum([hour(course) == 12 for course in courses]) <= 1)

encoded = eager_smt.encode(rules)
print(f"{encoded.variables} variables, {encoded.clauses} clauses")
with Solver(bootstrap_with=encoded.to_pysat()) as solver:
    solver.solve()
    model = encoded.decode(solver.get_model())
for course in sorted(courses, key=lambda course: model[hour][course]):
    print(f"{course!s:10} {model[hour][course]:2}:00 in {model[room][course]}")
