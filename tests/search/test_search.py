import os
import runpy
from unittest import mock

import pyganak
import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import eager_smt
from eager_smt.counting import exact
from tests.formulas import Formula, numeral, z3_says
from tests.support import SAMPLES, check_optimum, cli, pigeons, seeded

ENCODINGS = ["auto", "order", "binary", "onehot", "hierarchical"]


def ganak_count(text):
    counter, lines = pyganak.Counter(), text.splitlines()
    counter.new_vars(int(next(line for line in lines if line.startswith("p cnf")).split()[2]))
    counter.add_clauses(
        [list(map(int, line.split()[:-1])) for line in lines if line[0] not in "cp"]
    )
    counter.set_sampling_set(
        list(map(int, next(line for line in lines if line.startswith("c p show")).split()[3:-1]))
    )
    return counter.count()


@pytest.mark.parametrize("encoding", [*ENCODINGS, "lazy"])
@seeded(15)
def test_solutions_and_counts_against_brute_force(encoding, chance):
    formula = Formula(chance, bound=3, functions=True)
    names = chance.sample([*formula.sorts, "p", "q"], chance.randint(1, 4))
    expected = sorted({tuple(solution[name] for name in names) for solution in formula.solutions()})
    found = eager_smt.solutions(formula.text, project=names, encoding=encoding)
    assert sorted(tuple(model[name] for name in names) for model in found) == expected
    for few_points in (0, 500):  # by Ganak, and by enumeration
        with mock.patch.object(exact, "_FEW_POINTS", few_points):
            assert eager_smt.count(formula.text, project=names, encoding=encoding) == len(expected)


@pytest.mark.parametrize(("sample", "number"), [("queens", 92), ("sudoku", 1), ("tournament", 1)])
def test_counts_of_samples(sample, number, monkeypatch):
    path = SAMPLES / f"{sample}.smt2"
    assert cli("count", path).stdout == f"{number}\n"
    assert ganak_count(cli("encode", path, "--counting").stdout) == number
    assert ganak_count(cli("encode", path, "--counting", "--simplify").stdout) == number
    monkeypatch.setattr(exact, "find_spec", lambda _: None)
    assert eager_smt.count(path) == number


def test_counting_beside_reals_and_hidden_bounds():
    text = """(declare-const n Int)(declare-const m Int)(declare-const r Real)
        (assert (and (< n (* 2 r) (+ m 1)) (< (+ m n) 3) (< (- m n) 3) (> (+ m n) (- 3))))"""
    expected = sum(
        n <= m and abs(m + n) < 3 and m - n < 3 for n in range(-9, 9) for m in range(-9, 9)
    )
    assert eager_smt.count(text) == len(list(eager_smt.solutions(text))) == expected
    with pytest.raises(eager_smt.InputError, match="r is a Real"):
        eager_smt.count(text, project=["r"])


def test_a_cnf_for_counting_says_that_it_is_projected():
    text = cli("encode", "--counting", SAMPLES / "queens.smt2").stdout
    assert text.count("\nc t pmc\np cnf ") == 1
    assert cli("simplify", stdin=text).stdout.count("\nc t pmc\np cnf ") == 1
    assert "pmc" not in cli("encode", SAMPLES / "queens.smt2").stdout


def test_ganak_adds_nothing_to_the_output():
    assert (
        cli("count", stdin="(declare-const p Bool)(declare-const q Bool)(assert (xor p q))").stdout
        == "2\n"
    )


def test_ganak_is_not_asked_about_a_contradiction(monkeypatch, tmp_path):
    monkeypatch.setattr(pyganak, "Counter", (tmp_path / "asked").touch)
    assert eager_smt.count(pigeons(3)) == 0
    assert not (tmp_path / "asked").exists()


def test_a_crash_of_ganak_is_survived(monkeypatch):
    monkeypatch.setattr(pyganak, "Counter", lambda: os._exit(1))
    assert eager_smt.count(SAMPLES / "queens.smt2") == 92


def test_only_what_is_unproved_gets_a_reason():
    text = "(declare-const x Int)(assert (> x 0))(check-sat)"
    assert eager_smt.maximize(text, "x").reason == ""
    assert "--bits" in eager_smt.maximize(text, "x", bits=2).reason
    assert "--bits" in cli("solve", "--all", "--bits", 2, stdin=text).stderr


def test_an_infinite_count_is_refused():
    text = "(declare-const speed Int)(assert (> speed 0))(check-sat)"
    assert "speed has no upper bound" in cli("count", stdin=text, status=1).stderr
    assert "speed has no upper bound" in cli("solve", "--all", stdin=text, status=1).stdout
    assert len(set(cli("solve", "--all", "--limit", 5, stdin=text).stdout.splitlines())) == 5 + 3


@seeded(40)
def test_lexicographic_optima_against_brute_force(scratch, chance):
    formula = Formula(chance, bound=3, functions=True)
    weights = [{name: chance.randint(-3, 3) for name in formula.sorts} for _ in range(2)]
    goals = [
        f"(+ (ite p 2 0) {' '.join(f'(* {numeral(w)} {n})' for n, w in row.items())})"
        for row in weights
    ]

    def costs(model):
        return [2 * model["p"] + sum(w * model[n] for n, w in row.items()) for row in weights]

    best, result = (
        min(map(costs, formula.solutions()), default=None),
        eager_smt.minimize(formula.text, goals),
    )
    if best is None:
        assert result.status == "unsat"
        return
    assert result.optimal
    assert costs(result.model) == [optimum.value for optimum in result.objectives] == best
    encoded = eager_smt.encode(
        formula.text + "".join(f"(minimize {goal})" for goal in goals), wcnf=True
    )
    encoded.write(scratch)
    assert costs(encoded.decode([*RC2(WCNF(from_file=str(scratch))).compute(), 0])) == best


@pytest.mark.parametrize("sorts", ["Int", "Real", "mixed"])
@seeded(30)
def test_optima_without_bounds_against_z3(sorts, chance):
    formula = Formula(chance, sorts)
    formula.assertions.append(f"(<= x {formula.term(0)} 9)")
    result = eager_smt.maximize(formula.text, "x", timeout=30)
    check_optimum(formula.text, "x", result, sign=-1)


def test_a_makespan_gets_its_bound_from_a_first_solution(write):
    text = (
        (SAMPLES / "kitchen.smt2").read_text().replace("(assert (<= ready 75))", "(minimize ready)")
    )
    assert eager_smt.solve(text).value == 75
    path = write(cli("encode", "--wcnf", stdin=text).stdout, "kitchen.wcnf")
    answer = "v " + " ".join(map(str, RC2(WCNF(from_file=str(path))).compute())) + " 0"
    assert "(define-fun ready () Int 75)" in cli("decode", path, stdin=answer).stdout
    assert "MaxSAT solver" in cli("simplify", path, status=1).stderr


@pytest.mark.parametrize("more", ["", "(assert (or p (> y 2)))(assert (< y 9))"])
def test_a_bit_string_that_stops_at_the_last_variable_in_use(more, write):
    text = f"""(declare-const p Bool)(declare-const x Int)(declare-const y Int)
        (assert (<= 0 x 9))(assert (<= 0 y 20))(assert (or (> x (+ y 3)) (> y (+ x 30))))
        {more}(minimize x)"""
    path = write(cli("encode", "--wcnf", "--simplify", stdin=text).stdout, "p.wcnf")
    bits = "".join("01"[literal > 0] for literal in RC2(WCNF(from_file=str(path))).compute())
    assert len(bits) < eager_smt.encode(text, wcnf=True).variables
    answer = f"s OPTIMUM FOUND\no 0\nv {bits}\n"
    assert "(define-fun x () Int 4)" in cli("decode", path, stdin=answer).stdout


def test_weights_beyond_the_format_are_refused(write):
    text = "".join(
        f"(declare-const {v} Int)(assert (<= 0 {v} 9999999))(minimize {v})" for v in "xyz"
    )
    old = write("precious", "p.wcnf")
    done = cli("encode", "--wcnf", "-o", old, stdin=text, status=3)
    assert ("one objective at a time" in done.stderr, old.read_text()) == (True, "precious")


def test_a_time_out_keeps_the_best_model():
    hard = pigeons(13).replace(
        "(assert (or p0_0", "(declare-const excused Bool)(assert (or excused p0_0"
    )
    done = cli(
        "solve",
        "--timeout",
        3,
        stdin=hard + "(minimize (ite excused 1 0))(check-sat)(get-objectives)",
    )
    assert done.stdout.startswith("sat\n")
    assert "(interval (* (- 1) oo) 1)" in done.stdout
    assert "not proved: timeout" in done.stderr


def test_the_sudoku_maker():
    maker = runpy.run_path(str(SAMPLES / "make_sudoku.py"))
    clues = maker["make_puzzle"](2, seed=1)
    assert eager_smt.count(maker["script"](2, clues)) == 1
    for cell in clues:
        assert (
            eager_smt.count(maker["script"](2, {c: d for c, d in clues.items() if c != cell})) > 1
        )


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.smt2")), ids=lambda path: path.stem)
def test_samples_against_z3(path):
    text = "\n".join(
        line
        for line in path.read_text().splitlines()
        if not line.startswith(("(get-", "(set-option", "(minimize", "(maximize"))
    )
    result = eager_smt.solve(path)
    assert result.status == (
        "unsat" if path.stem == "diamonds" else z3_says(text, result.model)
    )  # z3 is slow on it
    assert result.value == {"job_shop": 55, "knapsack": 336}.get(path.stem)
