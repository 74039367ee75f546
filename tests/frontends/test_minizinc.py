import json
import os
import subprocess
import sys
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import pytest

import eager_smt
from tests.forked import run_main
from tests.support import SAMPLES, cli, needs, on_a_terminal

EVERYTHING = """
predicate own(array [int] of var int: x);  % never used
array [1..2] of int: weights = [0x2, -3];
set of int: odd = {1, 3};
var int: free :: output_var :: mzn_path("a (b");
var {1, 5, 9}: holes :: output_var;
var 4..6: alias :: output_var = holes;
var bool: flag :: output_var = true;
var set of 1..3: chosen :: output_var;
var 0.0..1.0: share :: output_var;
array [1..4] of var int: grid :: output_array([0..1, 1..2]) = [free, 7, alias, holes];
constraint int_lin_eq(weights, [grid[1], alias], -1015) :: domain;
constraint set_eq(chosen, odd);
constraint float_lin_eq([4.0], [share], 1.0);
solve :: seq_search([int_search(grid, first_fail, indomain_min, complete)]) satisfy;
"""
PRINTED = """free = -500;
holes = 5;
alias = 5;
flag = true;
chosen = {1,3};
share = 0.25;
grid = array2d(0..1, 1..2, [-500, 7, 5, 5]);
----------
"""


def fzn(*arguments, stdin=""):
    done = run_main("eager_smt.cli.fzn", list(map(str, arguments)), stdin.encode())
    done.check_returncode()
    return done.stdout.decode()


def test_the_reader_and_the_output():
    assert cli("solve", stdin=EVERYTHING).stdout == PRINTED
    assert cli("solve", stdin=cli("encode", stdin=EVERYTHING).stdout).stdout == PRINTED
    assert cli("count", stdin=EVERYTHING).stdout == "1\n"
    model = eager_smt.solve(EVERYTHING).model
    assert (model["grid"], model["chosen"], model["share"]) == (
        [-500, 7, 5, 5],
        {1, 3},
        Fraction(1, 4),
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("constraint float_sin(x, x);", "float_sin is not supported"),
        ("constraint int_le(x);", "takes 2 arguments, not 1"),
        ("constraint int_le(x, true);", "expected a number in argument 2"),
        ("constraint int_lin_le([1, 2], [x], 3);", "different lengths"),
        ("constraint int_le(x, xx);", "did you mean x?"),
        ("constraint int_le(x, 2) solve satisfy;", "expected ;"),
        ("var 1..3: x;", "already declared"),
        ("constraint x < 2;", "MiniZinc model"),
    ],
)
def test_errors(line, cause):
    with pytest.raises(eager_smt.InputError) as raised:
        eager_smt.solve(f"var 1..3: x;\n{line}\nsolve satisfy;")
    assert (raised.value.line, cause in raised.value.message) == (2, True)


def test_a_model_in_place_of_flatzinc():
    assert "minizinc --solver eager-smt" in cli("solve", SAMPLES / "golomb.mzn", status=1).stderr


def test_the_standard_flags():
    three = "var 1..3: x :: output_var;\nvar bool: hidden;\n"
    assert fzn("-a", stdin=three + "solve satisfy;").count("x =") == 3
    assert fzn("-a", stdin=three + "solve satisfy;").endswith("----------\n==========\n")
    assert fzn("-n", 2, "-f", "-p", 2, "-r", 5, stdin=three + "solve satisfy;").count("x =") == 2
    assert fzn("-t", 60000, stdin=three + "solve maximize x;") == "x = 3;\n----------\n==========\n"
    assert (
        fzn(stdin=three + "constraint int_lt(x, 1);solve satisfy;") == "=====UNSATISFIABLE=====\n"
    )
    assert fzn("-a", stdin="var 0.0..2.0: x :: output_var;\nsolve satisfy;").count("x =") == 1
    assert fzn(stdin="var int: x;\nsolve maximize x;") == "=====UNBOUNDED=====\n"
    steps = [
        int(line[8:-1])
        for line in fzn("-i", "-s", SAMPLES / "coins.fzn").splitlines()
        if line.startswith("coins")
    ]
    assert steps == sorted(set(steps), reverse=True)
    assert steps[-1] == 4


@pytest.fixture(scope="module")
def minizinc(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solvers")
    cli("setup-minizinc", "--dir", folder)

    def run(*arguments, solver=("eager-smt",)):
        command = ["minizinc", "--solver", *solver, *map(str, arguments)]
        return subprocess.run(
            command,
            env={**os.environ, "MZN_SOLVER_PATH": str(folder)},
            capture_output=True,
            text=True,
            check=True,
        ).stdout

    return run


def test_the_library_is_where_older_msc_files_point(tmp_path):
    written = json.loads(Path(cli("setup-minizinc", "--dir", tmp_path).stdout.strip()).read_text())
    library = Path(eager_smt.__file__).resolve().parent / "flatzinc" / "mznlib"
    assert (written["mznlib"], (library / "redefinitions.mzn").exists()) == (str(library), True)


@needs("minizinc")
def test_samples(minizinc):
    assert minizinc(SAMPLES / "queens.mzn", "-D", "n=6", "-a").count("----------") == 4
    assert minizinc(SAMPLES / "golomb.mzn", "-D", "n=6").endswith(" 17];\n----------\n==========\n")
    assert "note = " in minizinc(SAMPLES / "all_interval.mzn", "-D", "n=9")


@needs("minizinc")
def test_our_own_flags_pass_through_minizinc(minizinc):
    queens = [SAMPLES / "queens.mzn", "-D", "n=6"]
    assert minizinc(*queens, "-a", "--encoding", "binary", "--plain").count("----------") == 4
    with pytest.raises(subprocess.CalledProcessError) as raised:
        minizinc(*queens, "--encoding", "order", "--max-clauses", 5)
    assert "no exact order encoding" in raised.value.stderr


@needs("minizinc")
@pytest.mark.parametrize(
    ("model", "ending"),
    [
        ("var 0..10: n; constraint n / 3.0 = 1.0;", "n = 3;\n----------\n"),
        (
            "var 0..50: n; var 0.0..2.0: f; constraint f = n / 6.0; solve maximize n;",
            "n = 12;\nf = 2.0;\n----------\n==========\n",
        ),
    ],
)
def test_floats_that_minizinc_rounds(model, ending, minizinc, write):
    assert minizinc(write(model, "m.mzn")).endswith(ending)


def test_sigterm_prints_the_best_solution(write):
    seats = [f"p{i}" for i in range(15)]
    text = "var 14..15: holes :: output_var;\n" + "".join(f"var 1..15: {p};\n" for p in seats)
    text += "".join(f"constraint int_le({p}, holes);\n" for p in seats)
    text += "".join(f"constraint int_ne({p}, {q});\n" for p, q in combinations(seats, 2))
    path = write(text + "solve minimize holes;", "p.fzn")
    program = [sys.executable, "-c", "from eager_smt.cli.fzn import main; main()"]
    process, terminal = on_a_terminal(
        [*program, "--encoding", "order", "--plain", path], b"best 15"
    )
    with process, terminal:
        process.terminate()
        assert (process.stdout.read(), process.wait()) == (b"holes = 15;\n----------\n", 143)


@needs("minizinc")
@pytest.mark.parametrize(
    ("constraint", "kept"),
    [
        ("alldifferent(x)", "fzn_all_different_int"),
        ("inverse(x, array1d(1..3, [x[2] - 1, x[1] - 1, x[0] - 1]))", "eager_inverse"),
        ("table(array1d(x), [|1, 2, 3|3, 3, 1|0, 1, 1|])", "eager_table"),
        ("regular(x, 2, 3, [|1, 2, 0|2, 1, 1|], 1, {2})", "eager_regular"),
        ("subcircuit(x)", "eager_subcircuit"),
        ("cumulative([x[0], x[1], 1], [2, x[2], 2], [1, 2, x[2]], 3)", "fzn_cumulative"),
        ("disjunctive([x[0], x[1]], [2, x[2]])", "fzn_disjunctive"),
        ("disjunctive_strict([x[0], x[1]], [2, x[2]])", "fzn_disjunctive_strict"),
        ("diffn([x[0], 1], [x[1], 1], [2, x[2]], [1, 2])", "fzn_diffn"),
        ("bin_packing_load(array1d(2..3, [x[0], 1]), [x[1], x[2]], [1, 2])", "eager_bin_packing"),
        ("array2d(1..2, 0..2, [1, 2, x[0], 0, 3, 1])[x[0], x[1]] = x[2]", "eager_element_2d"),
        ("array2d(1..2, 0..1, [x[2] > 1, true, false, x[2] < 1])[x[0], x[1]]", "bool_element"),
        ("x[2] in array2d(1..2, 0..1, [{1}, {0, 2}, {}, {3}])[x[0], x[1]]", "set_element"),
        ("count(x, x[0], x[1])", "fzn_count_eq"),
        ("global_cardinality(x, [1, 2], [x[0], 1])", "fzn_global_cardinality"),
        ("lex_less([x[0], x[1]], [x[2], 2])", "fzn_lex_less_int"),
        ("lex_lesseq([x[0] > 1, x[1] > 2], [x[2] > 1, false])", "fzn_lex_lesseq_bool"),
        ("alldifferent(x) \\/ x[0] + 2 * x[1] <= x[2]", "_imp"),
        ("max(x) = x[0] div x[1] + x[x[2] - 1] mod 2", "array_int_maximum"),
    ],
)
def test_the_library_against_gecode(constraint, kept, minizinc, write):
    model = write(
        f'include "globals.mzn";\narray[0..2] of var 0..3: x;\nconstraint {constraint};\nsolve satisfy;',
        "m.mzn",
    )
    ours, theirs = (
        sorted(minizinc(model, "-a", solver=s).splitlines())
        for s in (["eager-smt"], ["gecode", "-G", "std"])
    )
    assert ours == theirs
    assert kept in minizinc(model, "-c", "--output-fzn-to-stdout", "--no-output-ozn")
