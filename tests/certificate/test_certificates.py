import hashlib
import json
import shutil

import pytest
import z3
from pysat.solvers import Solver

from benchmarks import instances
from eager_smt import InputError, LimitError
from eager_smt.api.sources import load
from eager_smt.base.options import Options
from eager_smt.base.run import Run
from eager_smt.certificate.checker import check_folder
from eager_smt.certificate.writer import certify
from tests.formulas import Formula, z3_says
from tests.properties import assume, seeded
from tests.support import DATA, SAMPLES, cli

TOO_SOON = (SAMPLES / "kitchen.smt2").read_text().replace("ready 75", "ready 74")


def certified(text, folder, **options):
    run = Run(Options(**options))
    status = certify(load(text, run), run, folder).status
    assert check_folder(folder, Options())[-1] == f"verified: {status}"
    if status == "unsat":
        context = z3.Context()
        script = (folder / "lemmas.smt2").read_text()
        assert z3.Z3_eval_smtlib2_string(context.ref(), script).split() == ["unsat"] * script.count(
            "(check-sat)"
        )
    return status


@pytest.mark.parametrize(
    ("encoding", "sorts", "difference", "bound"),
    [
        ("direct", "Int", True, None),
        ("direct", "Real", True, None),
        ("direct", "Real", False, None),
        ("direct", "Int", False, 4),
        ("order", "Int", True, 6),
        ("lazy", "Real", False, None),
        ("lazy", "Int", True, None),
        ("auto", "mixed", False, None),
    ],
)
@seeded(25, share=0.4)
def test_random_certificates(encoding, sorts, difference, bound, scratch, chance):
    formula = Formula(chance, sorts, difference, bound)
    formula.assertions += [formula.boolean(1) for _ in range(5)]
    try:
        status = certified(
            formula.text, scratch.with_name("proof"), encoding=encoding, max_clauses=5000
        )
    except LimitError:
        assume(False, "it does not fit")
    assert status == z3_says(formula.text)


def test_the_order_encoding_of_reals(tmp_path):
    text = TOO_SOON.replace("Int", "Real").replace("QF_IDL", "QF_RDL")
    assert certified(text, tmp_path, encoding="order") == "unsat"


def edit_json(folder, change):
    data = json.loads((folder / "certificate.json").read_text())
    change(data)
    (folder / "certificate.json").write_text(json.dumps(data))


def reseal(folder):
    sums = [
        f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}\n"
        for path in folder.glob("*.*")
    ]
    (folder / "SHA256SUMS").write_text("".join(sums))


def edit_text(folder, name, old, new):
    text = (folder / name).read_text()
    assert old in text
    (folder / name).write_text(text.replace(old, new, 1))
    reseal(folder)


def add_clause(folder):
    with (folder / "problem.cnf").open("a") as cnf:
        cnf.write("1 0\n-1 0\n")


def change_atom(data):
    terms = data["nodes"][str(abs(data["lemmas"][0][0][0]))][1]
    terms[next(iter(terms))] = "2"


def change_multiplier(data):
    data["lemmas"][0][0][1] = "3"


def cut_proof(folder):
    steps = (folder / "proof.drat").read_text().splitlines(keepends=True)
    (folder / "proof.drat").write_text("".join(steps[: len(steps) // 4]))


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificate")
    assert certified(instances.job_shop(6, 6, 480), folder, encoding="lazy") == "unsat"
    return folder


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (add_clause, "follows from neither"),
        (lambda folder: edit_json(folder, change_atom), "do not add up"),
        (lambda folder: edit_json(folder, change_multiplier), "do not add up"),
        (
            lambda folder: edit_json(folder, lambda data: data.update(root=1)),
            "follows from neither",
        ),
        (lambda folder: edit_json(folder, lambda data: data.update(version=2)), "version 2"),
        (lambda folder: edit_json(folder, lambda data: data.pop("nodes")), "malformed"),
        (cut_proof, "does not refute"),
        (lambda folder: edit_text(folder, "lemmas.smt2", "(<= ", "(< "), "does not state"),
        (lambda folder: edit_text(folder, "lemmas.smt2", "(pop 1)", ""), "does not state"),
    ],
)
def test_a_forgery_is_rejected_even_with_fresh_checksums(damage, cause, sound, tmp_path):
    folder = shutil.copytree(sound, tmp_path / "copy")
    damage(folder)
    reseal(folder)
    with pytest.raises(InputError, match=cause):
        check_folder(folder, Options())


def proof_forgeries(chance, clauses, steps):
    """A real proof with some steps changed. Deleting a unit's reason once let its negation pass."""
    yield steps
    for _ in range(12):
        forged = list(steps)
        for _ in range(chance.randint(1, 4)):
            clause = chance.choice(clauses)
            literal, at = chance.choice(clause), chance.randint(0, len(forged))
            reasons = [c for c in clauses if literal in c]
            forged[at : at + chance.randint(0, 1)] = chance.choice(
                [
                    [],
                    [f"{-literal} 0"],
                    [f"d {' '.join(map(str, clause))} 0"],
                    [*[f"d {' '.join(map(str, c))} 0" for c in reasons], f"{-literal} 0", "0"],
                ]
            )
        yield forged


@seeded(20)
def test_no_proof_passes_for_a_satisfiable_neighbour(scratch, chance):
    names = [f"p{i}" for i in range(9)]
    text = "".join(f"(declare-const {name} Bool)" for name in names) + "(assert p0)"
    while z3_says(text) == "sat":
        picked = [
            chance.choice([n, f"(not {n})"]) for n in chance.sample(names, chance.randint(2, 3))
        ]
        text += f"(assert (or {' '.join(picked)}))"
    folder = scratch.with_name("neighbour")
    assert certified(text, folder) == "unsat"
    lines = (folder / "problem.cnf").read_text().splitlines()
    clauses = [list(map(int, line.split()[:-1])) for line in lines if line[0] not in "cp"]
    while not Solver(bootstrap_with=clauses).solve():
        clauses.pop(chance.randrange(len(clauses)))
    (folder / "problem.cnf").write_text("".join(f"{' '.join(map(str, c))} 0\n" for c in clauses))
    for steps in proof_forgeries(chance, clauses, (folder / "proof.drat").read_text().splitlines()):
        (folder / "proof.drat").write_text("\n".join(steps))
        reseal(folder)
        with pytest.raises(InputError, match="does not refute"):
            check_folder(folder, Options())


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Int 6", "Int 0"),
        ("x () Int 6", "x () E b"),
        ("(- (/ 1.0 3.0))", "(/ 1.0 3.0)"),
        ("true", "false"),
        ("E b", "E a"),
        ("6) 7", "6) 8"),
        ("(define-fun x () Int 6)", ""),
        ("(define-fun x", "(define-fun |x| () Int 0) (define-fun x"),
    ],
)
def test_the_model_file_is_held_against_the_certificate(old, new, tmp_path):
    text = (
        "(declare-const x Int)(declare-const |r s| Real)(declare-const p Bool)"
        "(declare-datatype E ((a) (b)))(declare-const e E)(declare-fun f (Int) Int)"
        "(assert (and p (= x 6) (= (* 3 |r s|) (- 1)) (= e b) (= (f x) 7)))"
    )
    assert certified(text, tmp_path) == "sat"
    edit_text(tmp_path, "model.smt2", old, new)
    with pytest.raises(InputError, match=r"model\.smt2: certificate rejected"):
        check_folder(tmp_path, Options())


def test_a_certificate_of_flatzinc(tmp_path):
    assert certified(SAMPLES / "coins.fzn", tmp_path) == "sat"


def test_a_failed_run_leaves_the_old_certificate_whole_and_marked(tmp_path):
    cli("solve", "--proof", tmp_path, stdin=TOO_SOON)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    cli("solve", "--proof", tmp_path, stdin="(assert oops)", status=1)
    assert "from an earlier run" in cli("check", tmp_path, status=1).stderr
    assert before == {path: path.read_bytes() for path in before}
    cli("solve", "--proof", tmp_path, SAMPLES / "kitchen.smt2")
    assert cli("check", tmp_path).stdout.endswith("verified: sat\n")


def test_one_check_of_several(tmp_path):
    script = "(declare-const p Bool)(check-sat)(assert (and p (not p)))(check-sat)"
    assert cli("solve", "--proof", tmp_path, "--check", 2, stdin=script).stdout == "unsat\n"
    assert cli("check", tmp_path).stdout.endswith("verified: unsat\n")


def test_from_the_command_line(tmp_path):
    assert cli("solve", SAMPLES / "kitchen.smt2", "--proof", tmp_path).stdout == "sat\n"
    assert "trusted:" in cli("check", tmp_path).stdout
    edit_json(tmp_path, lambda data: data["values"].update(dict.fromkeys(data["variables"], "0")))
    assert "do not satisfy" in cli("check", tmp_path, status=1).stderr
    assert (
        "can be certified"
        in cli(
            "solve", "--proof", tmp_path, "--encoding", "binary", stdin=TOO_SOON, status=3
        ).stderr
    )


@pytest.mark.parametrize("status", ["sat", "unsat"])
def test_certificates_of_version_1_still_verify(status):
    assert check_folder(DATA / "certificate-1" / status, Options())[-1] == f"verified: {status}"
