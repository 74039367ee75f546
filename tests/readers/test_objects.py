from fractions import Fraction

import pytest
import sympy
from pysmt.environment import Environment
from pysmt.shortcuts import (
    GE,
    LE,
    And,
    Div,
    Equals,
    Int,
    Ite,
    Not,
    Plus,
    Pow,
    Real,
    Solver,
    Symbol,
    Times,
    ToReal,
)
from pysmt.typing import INT, REAL

import eager_smt


def test_pysmt_formulas_from_two_environments():
    formulas, symbols = [], []
    for name, value in (("a", 3), ("b", 4)):
        environment = Environment()
        manager = environment.formula_manager
        symbols.append(manager.Symbol(name, environment.type_manager.INT()))
        formulas.append(manager.Equals(symbols[-1], manager.Int(value)))
    model = eager_smt.solve(formulas).model
    assert [model[symbol] for symbol in symbols] == [3, 4]


def test_a_deep_pysmt_formula_and_an_objective():
    n = total = Symbol("deep", INT)
    for _ in range(5000):
        total = Plus(total, Int(1))
    assert eager_smt.maximize(LE(total, Int(0)), n).value == -5000


def test_the_pysmt_solver():
    eager_smt.register_pysmt()
    n, r, p = Symbol("count", INT), Symbol("share", REAL), Symbol("flag")
    with Solver(name="eager-smt") as solver:
        solver.add_assertion(
            And(Equals(Times(Real(4), r), ToReal(n)), Equals(n, Ite(p, Int(1), Int(6))))
        )
        assert solver.solve([p])
        assert solver.get_value(r) == Real(Fraction(1, 4))
        solver.push()
        solver.add_assertion(GE(n, Int(2)))
        assert not solver.solve([p])
        assert solver.solve()
        assert solver.get_model().get_py_value(Plus(n, n)) == 12
        solver.pop()
        assert solver.is_sat(Not(GE(n, Int(2))))
        assert solver.solve([Not(p)])


def test_sympy():
    n, k = sympy.symbols("n k", integer=True, positive=True)
    r, p = sympy.symbols("r p")
    constraints = [
        sympy.Eq(3 * n + 5 * k, 19),
        sympy.Eq(r, n / 2 + 0.1),
        sympy.Implies(sympy.Max(n, k) > 2, p),
    ]
    model = eager_smt.solve(constraints).model
    assert (model[n], model[k], model["r"], model[p]) == (3, 2, Fraction(8, 5), True)
    assert eager_smt.minimize(sympy.Mod(n, 7) > 4, sympy.Abs(n - 10)).model[n] == 12
    assert eager_smt.count(n + sympy.Piecewise((1, n > 2), (0, True)) <= 4) == 3


def test_sympy_has_no_value_for_division_by_zero():
    n = sympy.Symbol("n", integer=True)
    assert [m[n] for m in eager_smt.solutions([sympy.Eq(6 / n, 2), n >= 0, n < 9])] == [3]
    assert not eager_smt.solve([sympy.Eq(sympy.Mod(6, n), 7), n >= 0, n < 9])
    guarded = sympy.Piecewise((6 / n, n > 0), (2, True))
    assert eager_smt.count([sympy.Eq(guarded + 1, 3), n >= 0, n < 9]) == 2


@pytest.mark.parametrize(
    "source",
    [
        sympy.Symbol("m", prime=True) > 7,
        sympy.sin(sympy.Symbol("t")) > 0,
        42,
        sympy.Symbol("t") + 1,
    ],
)
def test_what_is_no_constraint(source):
    with pytest.raises(eager_smt.InputError):
        eager_smt.solve(source)


def test_pysmt_powers_are_reals():
    a, b = Symbol("base_a", INT), Symbol("base_b", INT)
    quotient = Div(Pow(a, Int(2)), Pow(b, Int(2)))
    assert eager_smt.solve([Equals(a, Int(3)), Equals(b, Int(2)), Equals(quotient, Real((9, 4)))])
