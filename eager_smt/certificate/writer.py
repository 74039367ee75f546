"""Writes a certificate. The format is in docs/certificates.md, and `checker.py` reads it."""

import hashlib
import io
import json
import os
import shutil
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from eager_smt.arithmetic.evaluate import Values
from eager_smt.arithmetic.graph import Graph
from eager_smt.arithmetic.linear import Inequality
from eager_smt.arithmetic.nodes import TRUE, And, Ref
from eager_smt.arithmetic.problem import Problem
from eager_smt.arithmetic.structures import has_words
from eager_smt.arithmetic.trace import Trace
from eager_smt.arithmetic.walks import polarities
from eager_smt.base.errors import InputError, LimitError, OptionError, Place, TimeLimitError
from eager_smt.base.files import refuse_read_only, write_text
from eager_smt.base.numerals import number_text
from eager_smt.base.purpose import Purpose
from eager_smt.base.run import Run, Stats
from eager_smt.certificate.checker import STALE
from eager_smt.certificate.farkas import Prover
from eager_smt.certificate.scripts import definitions, lemma_script
from eager_smt.cnf.stored import Stored
from eager_smt.compiler.compilation import Compilation
from eager_smt.compiler.compile import compile
from eager_smt.encodings.budget import LIGHT, Budget
from eager_smt.passes.pipeline import linearise, simplify
from eager_smt.passes.state import State
from eager_smt.sat.portfolio import Strategy, race
from eager_smt.sat.solvers import GLUCOSE, PysatSolver
from eager_smt.search.answer import Answer, answer_of, unknown
from eager_smt.search.engine import Engine
from eager_smt.terms.printing import model_text

Files = dict[str, bytes]
_FILES = (
    "certificate.json",
    "problem.cnf",
    "proof.drat",
    "lemmas.smt2",
    "model.smt2",
    "SHA256SUMS",
    STALE,
)
_FEW_CLAUSES = LIGHT._replace(clauses=50_000)  # each clause costs a lemma to write and to check


def _formula(graph: Graph, root: Ref, extra: Sequence[Ref]) -> dict[str, Any]:
    nodes: dict[int, Any] = {}
    variables: dict[int, Any] = {}
    for number in sorted({abs(ref) for ref in polarities(graph, [TRUE, root, *extra])}):
        node = graph.nodes[number]
        if isinstance(node, And):
            nodes[number] = ["and", *node.children]
        elif isinstance(node, Inequality):
            terms = {v: number_text(c) for v, c in node.terms}
            nodes[number] = ["<" if node.strict else "<=", terms, number_text(node.bound)]
            variables |= {v: [graph.name(v), graph.sort(v)] for v in terms}
        else:
            nodes[number] = ["bool", graph.name(number)]
    return {"variables": variables, "nodes": nodes, "root": root}


def _json(status: str, parts: dict[str, Any]) -> bytes:
    """One entry to a line, so that the file can be read and compared."""
    lines = []
    for key, part in {
        "format": "eager-smt certificate",
        "version": 1,
        "status": status,
        **parts,
    }.items():
        text = json.dumps(part)
        if isinstance(part, dict):
            text = (
                "{\n"
                + ",\n".join(f"{json.dumps(str(k))}: {json.dumps(v)}" for k, v in part.items())
                + "\n}"
            )
        elif isinstance(part, list):
            text = "[\n" + ",\n".join(map(json.dumps, part)) + "\n]"
        lines.append(f'"{key}": {text}')
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def _refutation(compilation: Compilation, solver: PysatSolver, trace: Trace) -> Files:
    graph, cnf, root = compilation.graph, compilation.cnf, compilation.state.root
    meanings = {
        x: ref for ref, x in compilation.skeleton.literals.items() if 0 < x <= cnf.variables
    }
    meanings |= {literal: graph.bounded(*row) for literal, row in trace.meanings.items()}
    prover = Prover(compilation, trace)
    for position, clause in enumerate(cnf.clauses()):
        if position >= cnf.kinds["skeleton"]:
            prover.refute([-meanings[x] if x > 0 else meanings[-x] for x in clause])
    lemmas = list(prover.lemmas)
    parts = _formula(
        graph, root, [*meanings.values(), *[ref for lemma in lemmas for ref, _ in lemma]]
    )
    parts["literals"] = dict(sorted(meanings.items()))
    parts["lemmas"] = [
        [[ref, number_text(multiplier)] for ref, multiplier in lemma] for lemma in lemmas
    ]
    stream = io.BytesIO()
    Stored(cnf, compilation.decoder).write(stream)
    steps = [step for step in solver.solver.get_proof() or () if step != "0"]
    certificate = _json("unsat", parts)
    return {
        "certificate.json": certificate,
        "problem.cnf": stream.getvalue(),
        "proof.drat": "\n".join([*steps, "0", ""]).encode(),
        "lemmas.smt2": lemma_script(json.loads(certificate)).encode(),
    }


def _witness(problem: Problem, root: Ref, values: Values) -> Files:
    graph = problem.graph
    parts = _formula(graph, root, [])
    booleans = [number for number, node in parts["nodes"].items() if node[0] == "bool"]
    parts["values"] = {v: bool(values.get(v)) for v in booleans}
    parts["values"] |= {v: number_text(values.get(v, 0)) for v in parts["variables"]}
    coded = [variable for variable in problem.declared if variable in graph.sorts]
    parts["tables"] = dict(definitions(model_text(problem.entries(values, coded))))
    return {
        "certificate.json": _json("sat", parts),
        "model.smt2": (model_text(problem.entries(values)) + "\n").encode(),
    }


def _attempt(state: State, run: Run, budget: Budget) -> Strategy[tuple[Answer, Files]]:
    nodes, trace = len(state.graph.nodes), Trace()
    run = replace(run.variant(), trace=trace)
    compilation = compile(state, run, Purpose.PROOF, budget)
    run.trace = None  # the rounds of refinement are not needed
    solver = PysatSolver(compilation.cnf, GLUCOSE, with_proof=True)
    values = yield from Engine(compilation, solver).solve()
    with run.phase("certify"):
        files = (
            _refutation(compilation, solver, trace)
            if values is None
            else _witness(state.problem, state.root, values)
        )
    yield answer_of(values, run, nodes), files


def claim_folder(folder: Path) -> None:
    """Before the input is read. A certificate that is there stays whole, and passes no more."""
    if folder.exists() and not folder.is_dir():
        raise InputError("a certificate is a folder, and this is a file", Place(str(folder)))
    taken = [name for name in _FILES if (folder / name).exists()]
    if taken and "SHA256SUMS" not in taken:
        raise InputError(
            f"this folder has a {taken[0]} that is no certificate's; name another",
            Place(str(folder)),
        )
    if taken:
        write_text(folder / STALE, "The other files are older than the last solve --proof here.\n")
    for name in taken:
        refuse_read_only(folder / name)


def _store(files: Files, folder: Path) -> None:
    """Write every file before any takes its place, so that a full disk leaves an old certificate whole."""
    sums = "".join(f"{hashlib.sha256(data).hexdigest()}  {name}\n" for name, data in files.items())
    draft = folder / f".eager-smt-{os.getpid()}.part"
    try:
        draft.mkdir(parents=True)
        for name, data in {**files, "SHA256SUMS": sums.encode()}.items():
            (draft / name).write_bytes(data)
        for name in _FILES:
            if (draft / name).exists():
                (draft / name).replace(folder / name)
            else:
                (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write: {error.strerror}", Place(str(folder))) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def certify(problem: Problem, run: Run, folder: Path) -> Answer:
    """Decide the problem with encodings whose every clause can be justified, and write the files."""
    options = run.options
    if options.encoding not in ("auto", "direct", "order", "lazy") or options.bits:
        raise LimitError(
            "only the direct, order and lazy encodings can be certified, and not with --bits"
        )
    if options.solver or options.cluster:
        raise OptionError(
            "--proof takes its DRAT proof from Glucose, so it goes with neither --solver nor --cluster"
        )
    problem = problem.without_doubt("a certificate").read_as("widened")
    if has_words(problem.graph):
        raise LimitError("the circuits of bit-vectors cannot be certified")
    try:
        state = simplify(linearise(problem, run, Purpose.PROOF))
        budgets = [_FEW_CLAUSES, LIGHT][: 2 if options.encoding == "auto" else 1]
        with closing(race([_attempt(state, run, a) for a in budgets], run, head_start=1)) as found:
            answer, files = next(found)
    except TimeLimitError as error:
        return unknown(error)
    _store(files, folder)
    run.stats.adopt(answer.stats or Stats())
    return answer
