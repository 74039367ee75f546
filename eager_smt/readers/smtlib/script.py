"""The state that a script builds up: a stack of assertions and objectives."""

import gc
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, get_args

from eager_smt.arithmetic import functions
from eager_smt.arithmetic.linear import Linear, total
from eager_smt.arithmetic.nodes import Coded, Expression, Ref
from eager_smt.arithmetic.problem import Objective, Problem
from eager_smt.base.errors import InputError
from eager_smt.base.files import Text
from eager_smt.base.options import Priority
from eager_smt.base.run import Run
from eager_smt.readers.operators import sort_of
from eager_smt.readers.smtlib.parser import Parser, QueryError, Written
from eager_smt.readers.smtlib.tokens import Tokens, symbol_key

CHECKS = ("check-sat", "check-sat-assuming")


class Assertion(NamedTuple):
    formula: Ref
    written: Written
    name: str | None


class Goal(NamedTuple):
    """An objective, or one soft assertion's part of the objective of its group."""

    objective: Objective
    soft: bool


@dataclass
class Level:
    mark: int
    pushes: int = 0
    """`(push 3)` makes one level, of which only the last third can hold anything."""
    assertions: list[Assertion] = field(default_factory=list)
    goals: list[Goal] = field(default_factory=list)
    incomplete: bool = False
    """Whether one of its assertions failed."""


def formula_of(written: Written, role: str) -> Ref:
    if not isinstance(written.term, int):
        raise written.tokens.error(
            f"{role} must be Bool, not {sort_of(written.term)}", written.start
        )
    return written.term


def _name_of(written: Written) -> str | None:
    """The name given to the whole term, as in `(! term :named name)`."""
    items = written.tokens.items
    if items[written.start + 1] == "!":
        attributes = items[written.tokens.end_of(written.start + 2) : written.end]
        if ":named" in attributes:
            return symbol_key(attributes[attributes.index(":named") + 1])
    return None


class Script:
    def __init__(self, run: Run) -> None:
        self.parser = Parser(run)
        self.levels = [Level(0)]
        self.priority: Priority = "lex"

    @property
    def assertions(self) -> list[Assertion]:
        return [assertion for level in self.levels for assertion in level.assertions]

    @property
    def depth(self) -> int:
        return sum(level.pushes for level in self.levels)

    def apply(self, name: str, arguments: list[Any], tokens: Tokens) -> bool:
        """Carry out a command that changes the problem. False if it is of another kind."""
        parser, level = self.parser, self.levels[-1]
        if name.startswith(("declare-", "define-")):
            pass  # the parser has done it
        elif name == "assert":
            (written,) = arguments
            assertion = Assertion(formula_of(written, "an assertion"), written, _name_of(written))
            level.assertions.append(assertion)
            # A definition could outlive any other assertion, and a core could leave it out.
            if len(self.levels) == 1 and not assertion.name:
                parser.terms.quantifiers.assume(assertion.formula)
        elif name == "push":
            self.levels += [Level(parser.mark(), arguments[0])] * (arguments[0] > 0)
        elif name == "pop":
            self._pop(arguments[0], tokens)
        elif name == "reset":
            parser.reset()
            self.levels, self.priority = [Level(0)], "lex"
        elif name == "reset-assertions":
            parser.forget_since(0)
            parser.terms.quantifiers.forget()
            self.levels = [Level(0)]
        elif name in ("minimize", "maximize", "assert-soft"):
            level.goals.append(self._goal(name, *arguments))
        elif name == "set-option" and arguments[0] in (":global-declarations", ":global-decls"):
            parser.global_declarations = arguments[1] == "true"
            parser.terms.quantifiers.assuming &= not parser.global_declarations
        elif (
            name == "set-option"
            and arguments[0] == ":opt.priority"
            and arguments[1] in get_args(Priority)
        ):
            self.priority = arguments[1]
        else:
            return False
        return True

    def _pop(self, count: int, tokens: Tokens) -> None:
        if count > self.depth:
            raise tokens.error(
                f"cannot pop {count}: the stack has {self.depth} levels", self.parser.start
            )
        while count > 0:
            level = self.levels.pop()
            self.parser.forget_since(level.mark)
            count -= level.pushes
            self.levels += [Level(level.mark, -count)] * (count < 0)

    def _goal(
        self, command: str, written: Written, attributes: dict[str, Expression | str]
    ) -> Goal:
        graph, term = self.parser.graph, written.term
        label = attributes.get(":id")
        if command != "assert-soft":
            if isinstance(term, Coded):
                raise written.tokens.error(
                    f"an objective must be a number, not {term.sort}", written.start
                )
            expression = term if isinstance(term, Linear) else functions.indicator(graph, term)
            return Goal(Objective(written.text, expression, command == "maximize"), soft=False)
        if strange := attributes.keys() - {":weight", ":dweight", ":id"}:
            message = f"a soft assertion takes :weight and :id, not {min(strange)}"
            raise written.tokens.error(message, written.end)
        weight = attributes.get(":weight", attributes.get(":dweight", functions.ONE))
        if not isinstance(weight, Linear) or weight.terms:
            raise written.tokens.error(
                "the weight of a soft assertion must be a number", written.end
            )
        broken = functions.indicator(graph, -formula_of(written, "a soft assertion"))
        penalty = broken.times(weight.constant)._replace(real=weight.constant.denominator != 1)
        return Goal(
            Objective(symbol_key(label) if isinstance(label, str) else "", penalty), soft=True
        )

    def objectives(self) -> tuple[Objective, ...]:
        parts: dict[str | int, list[Objective]] = {}
        for position, (objective, soft) in enumerate(
            g for level in self.levels for g in level.goals
        ):
            parts.setdefault(objective.label if soft else position, []).append(objective)
        return tuple(
            group[0]._replace(expression=total(part.expression for part in group))
            for group in parts.values()
        )

    def problem(self, assumptions: list[Written]) -> Problem:
        graph = self.parser.graph
        formulas = [assertion.formula for assertion in self.assertions]
        formulas += [formula_of(written, "an assumption") for written in assumptions]
        declared = tuple(self.parser.declared.values())
        return Problem(
            graph, graph.all_of(formulas), declared, self.objectives(), priority=self.priority
        )


def _checks(script: Script, tokens: Tokens) -> Iterator[list[Written]]:
    """Run a script without solving, and pause at each check with its assumptions."""
    for command in script.parser.read(tokens):
        if isinstance(command, QueryError) or script.apply(command.name, command.args, tokens):
            continue
        if command.name in CHECKS:
            yield command.args
        elif command.name == "exit":
            return


def read_problem(text: Text, run: Run, check: int | None = None) -> tuple[Problem, Script]:
    """The problem at a script's only check, at the `check`-th, or at its end if it has none."""
    collecting = gc.isenabled()
    gc.disable()  # the graph is many small tuples and no cycle, so collecting would only cost time
    try:
        return _read_problem(text, run, check)
    finally:
        if collecting:
            gc.enable()


def _read_problem(text: Text, run: Run, check: int | None) -> tuple[Problem, Script]:
    script, tokens = Script(run), Tokens(text)
    if not tokens.items:
        raise InputError("the input is empty", tokens.place())
    problem, checks, second = None, 0, 0
    for checks, assumptions in enumerate(_checks(script, tokens), 1):
        if checks == check:
            return script.problem(assumptions), script
        if checks == 1:
            problem = script.problem(assumptions)
        elif checks == 2:
            second = script.parser.start
    if check is not None and (checks or check != 1):
        raise InputError(f"there is no check {check}: the script has {checks}", tokens.place())
    if checks > 1:
        raise tokens.error(f"the script has {checks} checks; choose one with --check N", second)
    return problem or script.problem([]), script


def read_term(text: str, script: Script) -> Expression:
    """A term over the script's declarations."""
    tokens = Tokens(Text(text, "<term>"))
    tokens.check_quotes()
    term = script.parser.get_expression(tokens).term
    if tokens.index < len(tokens.items):
        raise tokens.error("expected one term", tokens.index)
    return term
