"""Verifies a certificate of version 1, which is of a formula that it holds, and not of a file.

Give each variable of the CNF the truth value of the subformula or atom that it stands for. If every
clause follows from the formula and from lemmas that are valid, then a model of the formula would
satisfy the CNF, and the DRAT proof shows that nothing does.
"""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from eager_smt.base.errors import InputError
from eager_smt.base.status import Status
from eager_smt.certificate.folder import Folder, Verification
from eager_smt.certificate.scripts import definitions, lemma_script, numeral, tokens_of

_TRUSTED = (
    "that the formula in certificate.json is the input. That covers reading it, making its "
    "atoms canonical, defining its ite, div and product terms, and reducing its functions, arrays, "
    "enumerations and quantifiers to arithmetic."
)
_PLAIN_CONSTANT = re.compile(r"\( \) (Bool|Int|Real) ")


class _Row(NamedTuple):
    terms: dict[str, Fraction]
    bound: Fraction
    strict: bool


def _number(text: str) -> Fraction:
    if not re.fullmatch(r"-?[0-9]+(/[0-9]+)?", text):
        raise ValueError(f"{text[:40]!r} is not a number")
    return Fraction(*[int(Decimal(part)) for part in text.split("/")])


class _Certificate:
    def __init__(self, folder: Folder) -> None:
        self.data, self.text, self.fault = folder.data, folder.text, folder.fault
        self.integers = {v for v, (_, sort) in self.data["variables"].items() if sort == "Int"}
        self.nodes = {int(number): node for number, node in self.data["nodes"].items()}
        self.position = {number: position for position, number in enumerate(sorted(self.nodes), 1)}
        self.atoms: dict[int, _Row] = {}
        for number, (kind, *parts) in self.nodes.items():
            if number < 1 or kind not in ("and", "bool", "<", "<="):
                raise ValueError(f"node {number}")
            if kind == "and" and not all(
                abs(child) < number and abs(child) in self.nodes for child in parts
            ):
                raise ValueError(f"node {number} is not built from earlier nodes")
            if kind in ("<", "<="):
                terms, bound = {v: _number(c) for v, c in parts[0].items()}, _number(parts[1])
                self.atoms[number] = self._rounded(_Row(terms, bound, kind == "<"))
                self.atoms[-number] = self._rounded(
                    _Row({v: -c for v, c in terms.items()}, -bound, kind != "<")
                )

    def _rounded(self, atom: _Row) -> _Row:
        if not all(v in self.integers and c.denominator == 1 for v, c in atom.terms.items()):
            return atom
        whole = math.ceil(atom.bound) - 1 if atom.strict else math.floor(atom.bound)
        return _Row(atom.terms, Fraction(whole), False)

    def check_model(self) -> str:
        given, truth = self.data["values"], dict[int, bool]()
        numbers = {variable: _number(given[variable]) for variable in self.data["variables"]}
        if any(numbers[variable].denominator != 1 for variable in self.integers):
            raise self.fault("certificate.json", "an Int has a fraction for its value")
        for number in sorted(self.nodes):
            kind, *parts = self.nodes[number]
            if kind == "and":
                truth[number] = all(truth[child] for child in parts)
            elif kind == "bool":
                truth[number] = given[str(number)] is True
            else:
                terms, bound, strict = self.atoms[number]
                value = sum(c * numbers[v] for v, c in terms.items())
                truth[number] = value < bound if strict else value <= bound
            truth[-number] = not truth[number]
        if not truth[self.data["root"]]:
            raise self.fault("certificate.json", "the values do not satisfy the formula")
        return "the values satisfy the formula, in exact arithmetic"

    def check_model_file(self) -> list[str]:
        """The names whose definitions have to be trusted."""
        listed = list(definitions(self.text("model.smt2")))
        printed, values = dict(listed), self.data["values"]
        if len(printed) < len(listed):
            raise self.fault("model.smt2", "it defines a name twice")
        constants = dict(self.data["variables"])
        constants |= {str(n): (x[1], "Bool") for n, x in self.nodes.items() if x[0] == "bool"}
        expected = {
            name: f"() {sort} {json.dumps(values[v]) if sort == 'Bool' else numeral(values[v], sort)}"
            for v, (name, sort) in constants.items()
            if name != f"@{v}"
        }
        others = [name for name, text in listed if not _PLAIN_CONSTANT.match(text)]
        if "tables" in self.data:
            expected |= dict.fromkeys(others, "") | self.data["tables"]
            others = []
        for name, text in expected.items():
            if name not in others and printed.get(name) != " ".join(tokens_of(text)):
                raise self.fault(
                    "model.smt2", f"it does not give {name} the value that was checked"
                )
        return others

    def check_lemma_file(self) -> str:
        lemmas = [[atom for atom, _ in lemma] for lemma in self.data["lemmas"]]
        script = lemma_script(self.data["variables"], self.data["nodes"], lemmas)
        if tokens_of(self.text("lemmas.smt2")) != tokens_of(script):
            raise self.fault("lemmas.smt2", "it does not state the lemmas that were checked")
        return "lemmas.smt2 has the lemmas of certificate.json"

    def check_lemmas(self) -> str:
        for position, lemma in enumerate(self.data["lemmas"], 1):
            left: dict[str, Fraction] = defaultdict(Fraction)
            room, strict = Fraction(0), False
            for ref, text in lemma:
                atom, multiplier = self.atoms[ref], _number(text)
                if multiplier <= 0:
                    raise self.fault(
                        "certificate.json",
                        f"lemma {position} has a multiplier that is not positive",
                    )
                for variable, coefficient in atom.terms.items():
                    left[variable] += multiplier * coefficient
                room, strict = room + multiplier * atom.bound, strict or atom.strict
            if any(left.values()) or room > 0 or (room == 0 and not strict):
                raise self.fault(
                    "certificate.json",
                    f"the atoms of lemma {position} do not add up to a contradiction",
                )
        return f"{len(self.data['lemmas']):,} arithmetic lemmas, by their multipliers, in exact arithmetic"

    def _dense(self, refs: Iterable[int]) -> list[int]:
        return [self.position[abs(ref)] * (1 if ref > 0 else -1) for ref in refs]

    def check_clauses(self, clauses: Sequence[list[int]]) -> str:
        """Each clause must follow by unit propagation from the formula's gates and the lemmas."""
        known = [
            [self.data["root"]],
            *[[-ref for ref, _ in lemma] for lemma in self.data["lemmas"]],
        ]
        for number, (kind, *children) in self.nodes.items():
            if kind == "and":
                known += [
                    [number, *[-child for child in children]],
                    *[[-number, child] for child in children],
                ]
        meaning = {int(variable): ref for variable, ref in self.data["literals"].items()}
        premises = [self._dense(clause) for clause in known]
        literal = {frozenset(clause) for clause in premises}
        wanted = {}
        for position, clause in enumerate(clauses, 1):
            translated = self._dense(meaning[x] if x > 0 else -meaning[-x] for x in clause)
            if frozenset(translated) not in literal:
                wanted[position] = translated
        result = _replay(premises, len(self.position), _lines(wanted.values()))
        if result.failed_step > 0:
            position = list(wanted)[result.failed_step - 1]
            raise self.fault(
                "problem.cnf", f"clause {position} follows from neither the formula nor a lemma"
            )
        return f"each of the {len(clauses):,} clauses follows from the formula and the lemmas"

    def clauses(self) -> list[list[int]]:
        lines = [
            line for line in self.text("problem.cnf").split("\n") if line[:1] not in ("c", "p")
        ]
        clauses: list[list[int]] = [[]]
        for literal in map(int, " ".join(lines).split()):
            if literal:
                clauses[-1].append(literal)
            else:
                clauses.append([])
        return clauses[:-1]

    def check_proof(self, clauses: Sequence[list[int]]) -> str:
        variables = max([abs(literal) for clause in clauses for literal in clause], default=0)
        result = _replay(clauses, variables, self.text("proof.drat"))
        if not (result.ok and result.reached_empty):
            raise self.fault("proof.drat", f"it does not refute the CNF: {result.reason}")
        return f"the DRAT proof refutes the CNF in {result.steps:,} steps, by dratify"


def _lines(clauses: Iterable[list[int]]) -> str:
    return "".join(" ".join(map(str, [*clause, "0\n"])) for clause in clauses)


def _replay(clauses: Sequence[list[int]], variables: int, proof: str) -> Any:
    """By unit propagation alone, which is all that our proofs need.

    dratify keeps a literal true after its reason is deleted, so its test of RAT passes false steps.
    """
    try:
        import dratify
    except ImportError:
        raise InputError(
            "a certificate of version 1 needs dratify; install the `proof` extra"
        ) from None
    formula = dratify.parse_dimacs(f"p cnf {variables} {len(clauses)}\n{_lines(clauses)}")
    return dratify.check_proof(formula, proof, check_rat=False)


def check_version_1(folder: Folder) -> Verification:
    trusted = [_TRUSTED]
    with folder.parsing():
        certificate = _Certificate(folder)
        if (status := folder.data["status"]) == "sat":
            checked = [certificate.check_model(), "model.smt2 has the values of certificate.json"]
            if others := certificate.check_model_file():
                trusted.insert(0, f"the definitions of {', '.join(others)} in model.smt2")
        elif status == "unsat":
            clauses = certificate.clauses()
            checked = [
                certificate.check_lemmas(),
                certificate.check_clauses(clauses),
                certificate.check_proof(clauses),
                certificate.check_lemma_file(),
            ]
        else:
            raise ValueError(f"status {status}")
        return Verification(Status(status), (*checked, folder.check_sums()), tuple(trusted))
