"""Runs an SMT-LIB script as a solver does, answering each command as it comes."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any

from eager_smt.arithmetic.evaluate import Evaluator
from eager_smt.arithmetic.problem import Problem
from eager_smt.base.errors import GaveUpError, InputError, Place, TimeLimitError
from eager_smt.base.run import Run
from eager_smt.base.status import INTERRUPTED, Optimum, Status
from eager_smt.base.version import __version__
from eager_smt.frontends.channels import Channels
from eager_smt.frontends.output_options import OutputOptions
from eager_smt.readers.operators import plain, sort_of
from eager_smt.readers.smtlib.parser import QueryError, Written
from eager_smt.readers.smtlib.printer import (
    model_text,
    model_writer,
    objectives_text,
    string_text,
    value_text,
)
from eager_smt.readers.smtlib.script import CHECKS, Script, formula_of
from eager_smt.readers.smtlib.tokens import Tokens
from eager_smt.search.answer import Answer, unknown
from eager_smt.search.session import Session

if TYPE_CHECKING:
    from eager_smt.optimise.lexicographic import Progress

_SWITCHES = {
    ":print-success": "false",
    ":produce-models": "false",
    ":produce-assignments": "false",
    ":produce-assertions": "false",
    ":interactive-mode": "false",
    ":produce-unsat-cores": "false",
    ":produce-unsat-assumptions": "false",
    ":global-declarations": "false",
    ":pp.decimal": "false",
}
_DEFAULTS = _SWITCHES | {
    ":random-seed": "0",
    ":verbosity": "0",
    ":opt.priority": "lex",
    ":timeout": "0",
    ":pp.decimal_precision": "10",
    ":regular-output-channel": '"stdout"',
    ":diagnostic-output-channel": '"stderr"',
}
_FIXED = {":produce-proofs": "false", ":reproducible-resource-limit": "0"}
_UNSUPPORTED = "unsupported"


class Interpreter:
    def __init__(self, run: Run, wanted: OutputOptions) -> None:
        self.run, self.wanted, self._given = run, wanted, run.options
        self.script = Script(run)
        self.checks = 0
        self.interrupted = self.failed = False
        self._promised_to_go_on = False
        """Whether the script has asked for `:error-behavior`, and so expects to survive errors."""
        self._channels = Channels()
        self._queries: dict[str, Callable[..., str | None]] = {
            "set-logic": lambda _: None,
            "set-info": lambda *_: None,
            "set-option": self._set_option,
            "get-option": lambda option: (self._options | _FIXED).get(option, _UNSUPPORTED),
            "get-info": self._get_info,
            "get-model": lambda: self._model_text(
                self._model(), self.script.parser.declared.values()
            ),
            "get-value": self._get_value,
            "eval": lambda written, _: self._value(written),
            "get-assignment": self._get_assignment,
            "get-assertions": lambda: _listed(a.written.text for a in self.script.assertions),
            "get-unsat-core": self._get_unsat_core,
            "get-unsat-assumptions": self._get_unsat_assumptions,
            "get-objectives": self._get_objectives,
            "echo": lambda text: text,
            "exit": lambda: None,
        }
        self._start()

    def _start(self) -> None:
        self._options = dict(_DEFAULTS)
        self.run.options = self._given
        self.out, self._diagnostics = sys.stdout, sys.stderr
        self._session = Session(self.script.parser.graph, self.run)
        self._problem = self.script.problem([])
        self._answer: Answer | None = None
        self._assumptions: list[Written] = []
        self._optima: list[Optimum] = []
        self._series: tuple[object, Iterator[Progress]] | None = None

    def say(self, response: str) -> None:
        print(response, file=self.out, flush=True)

    def note(self, remark: str) -> None:
        """Never among the responses: not every program that reads them skips a comment."""
        shared = self._diagnostics in (self.out, sys.stdout)
        channel = sys.stderr if shared else self._diagnostics
        print(("; " if channel is self.out else "eager-smt: ") + remark, file=channel, flush=True)

    def _say_error(self, error: InputError) -> None:
        self.say(f"(error {string_text(str(error))})")

    def execute(self, batches: Iterable[Tokens]) -> None:
        with closing(self._channels):
            try:
                for tokens in batches:
                    self.run.restart_clock()
                    if not self._execute_batch(tokens):
                        break
            except TimeLimitError:
                self.say(Status.UNKNOWN)
                self.note("unknown: timeout")
                return
            except InputError as error:
                self._say_error(error)
                raise
            if not self.checks:
                self.note("no answer, because the input has no (check-sat)")

    def _execute_batch(self, tokens: Tokens) -> bool:
        tokens.check_quotes()
        parser = self.script.parser
        while True:
            try:
                return self._execute_commands(tokens)
            except InputError as error:
                end = tokens.end_of(parser.start)
                if not self._promised_to_go_on or end is None:
                    raise
                self._say_error(error)
                self.failed, tokens.index = True, end
                if tokens.items[parser.start + 1 : parser.start + 2] == ["assert"]:
                    self.script.levels[-1].incomplete = True

    def _execute_commands(self, tokens: Tokens) -> bool:
        """False after `(exit)`."""
        for command in self.script.parser.read(tokens):
            try:
                if isinstance(command, QueryError):
                    raise command
                self._respond(command.name, command.args, tokens)
            except QueryError as error:
                place = Place(error.file, error.line, error.column)
                place = place if error.line else tokens.place(self.script.parser.start)
                self._say_error(QueryError(error.message, place))
                continue
            if command.name == "exit":
                return False
        return True

    def _respond(self, name: str, arguments: list[Any], tokens: Tokens) -> None:
        wanted_success = self._options[":print-success"] == "true"
        if name in CHECKS:
            with self._timed():
                self._check(arguments)
            return
        if self.script.apply(name, arguments, tokens) and name != "set-option":
            response = None
            if name == "reset":
                self._start()
            elif not name.startswith(("declare-", "define-")):
                self._answer = None
        else:
            response = self._queries[name](*arguments) if name in self._queries else _UNSUPPORTED
        if response is not None:
            self.say(response)
        elif self._options[":print-success"] == "true" or (wanted_success and name == "reset"):
            self.say("success")

    @contextmanager
    def _timed(self) -> Iterator[None]:
        """z3's `:timeout`, in milliseconds, limits a search, and never the reading of a command."""
        if milliseconds := int(self._options[":timeout"]):
            self.run.deadline = min(self.run.deadline, time.monotonic() + milliseconds / 1000)
        try:
            yield
        finally:
            self.run.restart_clock()

    def _check(self, assumptions: list[Written]) -> None:
        self.checks += 1
        self._assumptions, self._optima = assumptions, []
        self._problem = problem = self.script.problem(assumptions)
        if any(level.incomplete for level in self.script.levels):
            self._answer = Answer(Status.UNKNOWN, reason="an assertion could not be read")
            self.say(Status.UNKNOWN)
        elif self.wanted.all or self.wanted.sample:
            self._answer = self._enumerate(problem)
        else:
            self._answer = answer = self._decide(problem)
            self.say(answer.status)
            if answer.status == Status.SAT and self.wanted.model:
                self.say(self._model_text(self._model(), problem.declared))
        if reason := self._answer.reason:
            self.note(
                f"{'unknown' if self._answer.status == Status.UNKNOWN else 'not proved'}: {reason}"
            )

    def _decide(self, problem: Problem) -> Answer:
        if self.interrupted:
            raise KeyboardInterrupt
        if problem.objectives:
            progress = self._next_optimum(problem)
            self._optima, self.interrupted = progress.optima, progress.reason == INTERRUPTED
            return Answer(progress.status, progress.values, progress.reason)
        lasting = [assertion.formula for assertion in self.script.levels[0].assertions]
        passing = [a.formula for level in self.script.levels[1:] for a in level.assertions]
        passing += [formula_of(written, "an assumption") for written in self._assumptions]
        return self._session.check(lasting, passing, problem.declared)

    def _next_optimum(self, problem: Problem) -> "Progress":
        """As in z3, checks that repeat a question go through its box or its Pareto front."""
        from eager_smt.optimise.priorities import optima

        question = problem.graph, problem.root, problem.objectives, problem.priority
        progress = (
            next(self._series[1], None) if self._series and self._series[0] == question else None
        )
        if progress is None:
            self._series = question, optima(problem, self.run)
            progress = next(self._series[1])
        return progress

    def _enumerate(self, problem: Problem) -> Answer:
        from eager_smt.counting.approximate import samples
        from eager_smt.counting.enumeration import projected_solutions, projection

        wanted, answer = self.wanted, Answer(Status.UNSAT)
        variables = projection(problem, wanted.project)
        shown = variables if wanted.project else problem.declared
        text_of = model_writer(problem.graph, shown, self._decimals)
        try:
            with closing(
                samples(problem, variables, wanted.sample, self.run)
                if wanted.sample
                else projected_solutions(problem, variables, self.run, wanted.limit)
            ) as found:
                for values in islice(found, wanted.limit):
                    if answer.status != Status.SAT:
                        self.say(Status.SAT)
                    answer = Answer(Status.SAT, values)
                    self.say(text_of(values))
        except (TimeLimitError, GaveUpError) as error:
            if answer.status == Status.SAT:
                reason = f"{unknown(error).reason}, so there may be more solutions"
                return answer._replace(reason=reason)
            answer = unknown(error)
        if self.run.options.bits and not answer.reason:
            status = Status.SAT if answer.status == Status.SAT else Status.UNKNOWN
            answer = answer._replace(status=status, reason="there may be solutions beyond --bits")
        if answer.status != Status.SAT:
            self.say(answer.status)
        return answer

    def _after(self, status: Status, what: str) -> Answer:
        if self._answer is None or self._answer.status != status:
            raise QueryError(
                f"there is no {what}: it needs a check that said {status}, and no assertion since"
            )
        return self._answer

    def _model(self) -> Evaluator:
        return Evaluator(self._problem.graph, self._after(Status.SAT, "model").values)

    @property
    def _decimals(self) -> int | None:
        wanted = self._options[":pp.decimal"] == "true"
        precision = int(self._options[":pp.decimal_precision"])
        return min(precision, self.run.options.max_digits) if wanted else None

    def _model_text(self, model: Evaluator, variables: Iterable[int]) -> str:
        return model_text(model, variables, self._decimals)

    def _value(self, written: Written, model: Evaluator | None = None) -> str:
        model, sort = model or self._model(), sort_of(written.term)
        model.holds(self._problem.root)  # fixes division by zero as the assertions need it
        return value_text(model.meaning(plain(written.term), sort), sort, self._decimals)

    def _get_value(self, *terms: Written) -> str:
        model = self._model()
        return _listed(f"({written.text} {self._value(written, model)})" for written in terms)

    def _get_assignment(self) -> str:
        model = self._model()
        names = [
            (name, term) for name, term in self.script.parser.names.items() if isinstance(term, int)
        ]
        return _listed(f"({name} {value_text(model.value(term), 'Bool')})" for name, term in names)

    def _get_objectives(self) -> str:
        self._after(Status.SAT, "optimum")
        return objectives_text(self._problem.objectives, self._optima, self._decimals)

    def _get_unsat_core(self) -> str:
        self._after(Status.UNSAT, "core")
        assertions = self.script.assertions
        labels = {
            formula_of(written, "an assumption"): written.text for written in self._assumptions
        }
        labels |= {a.formula: a.name for a in reversed(assertions) if a.name}
        with self._timed():
            core = self._session.core([a.formula for a in assertions if not a.name], labels)
        ordered = dict.fromkeys([*[a.formula for a in assertions], *labels])
        return "(" + " ".join(labels[formula] for formula in ordered if formula in core) + ")"

    def _get_unsat_assumptions(self) -> str:
        self._after(Status.UNSAT, "core")
        labels = {
            formula_of(written, "an assumption"): written.text for written in self._assumptions
        }
        with self._timed():
            core = self._session.core([a.formula for a in self.script.assertions], labels)
        return "(" + " ".join(label for formula, label in labels.items() if formula in core) + ")"

    def _set_option(self, option: str, value: str) -> str | None:
        option = option.replace("-", "_") if option.startswith(":pp.") else option
        if option not in self._options:
            return None if _FIXED.get(option) == value else _UNSUPPORTED
        if option in _SWITCHES and value not in ("true", "false"):
            raise QueryError(f"{option} is true or false, not {value}")
        if option == ":opt.priority":
            if value != self.script.priority:
                raise QueryError(f"{option} is lex, box or pareto, not {value}")
        elif option.endswith("-channel"):
            try:
                channel = self._channels.open(
                    value[1:-1].replace('""', '"') if value[:1] == '"' else value
                )
            except InputError as error:
                raise QueryError(error.message) from None
            self.out, self._diagnostics = (
                (channel, self._diagnostics) if "regular" in option else (self.out, channel)
            )
        elif option not in _SWITCHES:
            if not (value.isascii() and value.isdecimal() and len(value) < 19):
                raise QueryError(f"{option} is a numeral, not {value}")
            if option == ":random-seed":
                self.run.options = replace(self.run.options, seed=int(value))
        self._options[option] = value
        return None

    def _get_info(self, flag: str) -> str:
        if flag == ":reason-unknown":
            reason = self._after(Status.UNKNOWN, "reason").reason
            return f"({flag} {reason if reason == 'timeout' else string_text(reason)})"
        if flag == ":all-statistics":
            counts = {"checks": self.checks, **self.run.stats.counts}
            return (
                "(" + " ".join(f":{name.replace(' ', '-')} {n}" for name, n in counts.items()) + ")"
            )
        self._promised_to_go_on |= flag == ":error-behavior"
        known = {
            ":name": '"eager-smt"',
            ":version": f'"{__version__}"',
            ":authors": '"The eager-smt project"',
            ":error-behavior": "continued-execution",
            ":assertion-stack-levels": self.script.depth,
        }
        return f"({flag} {known[flag]})" if flag in known else _UNSUPPORTED


def _listed(items: Iterable[str]) -> str:
    return "(" + "\n ".join(items) + ")"
