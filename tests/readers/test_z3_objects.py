import subprocess
import sys
from fractions import Fraction

import pytest
import z3
from pysat.solvers import Solver

import eager_smt
from tests.support import SAMPLES

x, y = z3.Ints("x y")
FACTS = [x + y == 5, x > y, y > 0, x != 4]


def filled(container):
    container.add(FACTS)
    return container


def after_a_check():
    solver = filled(z3.Solver())
    solver.check()
    return solver


@pytest.mark.parametrize(
    "source",
    [
        lambda: FACTS,
        lambda: z3.And(FACTS),
        lambda: filled(z3.Solver()),
        lambda: filled(z3.Optimize()),
        lambda: filled(z3.Goal()),
        lambda: filled(z3.Solver()).assertions(),
        lambda: [filled(z3.Solver()), True, x < 9],
        after_a_check,
    ],
)
def test_every_kind_of_source_goes_into_every_call(source):
    assert eager_smt.solve(source()).model[x] == 3
    assert eager_smt.count(source(), project=[y]) == 1
    assert [model[y] for model in eager_smt.solutions(source())] == [2]
    assert eager_smt.maximize(source(), 2 * x + y).value == 8
    encoded = eager_smt.encode(source())
    with Solver(bootstrap_with=encoded.to_pysat()) as solver:
        solver.solve()
        assert encoded.decode(solver.get_model())[x] == 3


def test_the_objectives_of_an_optimize():
    goal = z3.Optimize()
    goal.add(x >= 0, x <= 9, y <= x)
    goal.add_soft(x < 5, 2)
    goal.maximize(y)
    assert [optimum.value for optimum in eager_smt.solve(goal).objectives] == [0, 4]


def test_z3s_values_are_keys():
    sort, (low, high) = z3.EnumSort("Level", ["low", "high"])
    price, level = (
        z3.Function("price", sort, z3.RealSort(), z3.BoolSort(), z3.IntSort()),
        z3.Const("level", sort),
    )
    facts = [price(high, z3.Q(1, 2), True) == 7, price(low, 0, False) == 8, level != low]
    model = eager_smt.solve(facts).model
    assert model[price][high, z3.Q(1, 2), z3.BoolVal(True)] == 7
    assert model[price][model[level], Fraction(1, 2), True] == 7
    with pytest.raises(KeyError, match="is a term"):
        model[price][level, 0, False]


def test_decimal_printing_in_z3_rounds_nothing():
    r = z3.Real("r")
    z3.set_param("pp.decimal", True)
    try:
        assert eager_smt.solve(r == z3.Q(1, 3)).model[r] == Fraction(1, 3)
        assert z3.get_param("pp.decimal") == "true"
    finally:
        z3.set_param("pp.decimal", False)


def test_what_cannot_be_taken():
    with pytest.raises(eager_smt.UnsupportedError, match="bit-vectors"):
        eager_smt.solve(z3.BitVec("b", 8) > 3)
    with pytest.raises(eager_smt.InputError, match="not ArithRef"):
        eager_smt.solve(x + 1)


def test_the_timetable():
    shown = subprocess.run(
        [sys.executable, SAMPLES / "timetable.py"], capture_output=True, text=True, check=True
    )
    slots = [line.split()[:4] for line in shown.stdout.splitlines()[1:]]
    assert len({tuple(slot[1:]) for slot in slots}) == len(slots) == 7
