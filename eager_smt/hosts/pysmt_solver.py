"""eager-smt as one of pySMT's solvers."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from fractions import Fraction
from functools import partial
from itertools import count
from typing import Any, NamedTuple

from pysmt import logics
from pysmt.decorators import clear_pending_pop
from pysmt.environment import get_env
from pysmt.exceptions import (
    ConvertExpressionError,
    NoSolverAvailableError,
    PysmtTypeError,
    PysmtValueError,
    SolverReturnedUnknownResultError,
    SolverStatusError,
)
from pysmt.solvers.eager import EagerModel
from pysmt.solvers.options import SolverOptions
from pysmt.solvers.smtlib import SmtLibBasicSolver, SmtLibIgnoreMixin
from pysmt.solvers.solver import IncrementalTrackingSolver, UnsatCoreSolver

from eager_smt.base.errors import OptionError, Place, UnsupportedError
from eager_smt.base.options import Options
from eager_smt.base.status import Status
from eager_smt.problem.evaluate import Evaluator
from eager_smt.problem.graph import Graph
from eager_smt.problem.linear import Linear
from eager_smt.problem.nodes import Ref, Term
from eager_smt.readers.objects import Importer
from eager_smt.run import Run
from eager_smt.search.session import Session

NAME = "eager-smt"


class _ConversionError(UnsupportedError, ConvertExpressionError):  # type: ignore[misc]
    """Callers may catch it by our name or by pySMT's."""

    def __init__(self, message: str, place: Place | None = None) -> None:
        super().__init__(message, place)
        self.args = (message, place)  # pySMT's constructor drops them, and pickling needs them


class _NoSolverError(_ConversionError, NoSolverAvailableError):  # type: ignore[misc]
    """We stood in for a logic that nobody claims, and the formula does need it."""


class _BadOptionError(OptionError, PysmtValueError, TypeError):  # type: ignore[misc]
    """Also a `TypeError`, which is what an unknown keyword is to Python."""


class _Options(SolverOptions):  # type: ignore[misc]
    def __call__(self, solver: Any) -> None:
        """The solver reads its options itself."""

    def as_ours(self) -> Options:
        known = {field.name for field in fields(Options)}
        for name in self.solver_options:
            if name not in known:
                raise _BadOptionError(f"{NAME} has no option {name!r}")
        try:
            return Options(**{"seed": self.random_seed or 0, **self.solver_options})
        except OptionError as error:
            raise _BadOptionError(error.message) from None


class _Model(EagerModel):  # type: ignore[misc]
    """pySMT's own model evaluates in the current environment, whichever one it belongs to."""

    def get_value(self, formula: Any, model_completion: bool = True) -> Any:
        with self.environment:
            return super().get_value(formula, model_completion)

    def satisfies(self, formula: Any, solver: Any = None) -> Any:
        with self.environment:
            return super().satisfies(formula, solver)


class _Assertion(NamedTuple):
    ref: Ref
    formula: Any
    name: str | None


class EagerSolver(IncrementalTrackingSolver, UnsatCoreSolver, SmtLibBasicSolver, SmtLibIgnoreMixin):  # type: ignore[misc]
    """`solver_options` takes the keywords of `eager_smt.solve`."""

    LOGICS = (logics.QF_BOOL, logics.QF_IDL, logics.QF_RDL, logics.QF_LIA, logics.QF_LRA, logics.QF_LIRA)  # fmt: skip
    OptionsClass = _Options

    def __init__(self, environment: Any, logic: Any, **options: Any) -> None:
        IncrementalTrackingSolver.__init__(self, environment=environment, logic=logic, **options)
        self._run = Run(self.options.as_ours())
        self._reset_assertions()

    @clear_pending_pop  # type: ignore[untyped-decorator]
    def _reset_assertions(self) -> None:
        self._importer = Importer(Graph())
        self._session = Session(self._importer.graph, self._run)
        self._levels: list[list[_Assertion]] = [[]]
        self._backtrack_points.clear()  # pySMT's reset leaves them
        self._assumed: list[Ref] = []
        self._model: Evaluator | None = None
        self._core: list[_Assertion] | None = None

    @contextmanager
    def _converting(self, formula: Any = None) -> Iterator[None]:
        try:
            yield
        except UnsupportedError as error:
            kind = _ConversionError if self.logic in self.LOGICS else _NoSolverError
            converted = kind(error.message)
            converted.expression = formula
            raise converted from None

    def _imported(self, formula: Any) -> Ref:
        with self._converting(formula):
            return self._importer.formula(formula)

    @clear_pending_pop  # type: ignore[untyped-decorator]
    def _add_assertion(self, formula: Any, named: str | None = None) -> Any:
        if not self.environment.stc.get_type(formula).is_bool_type():
            raise PysmtTypeError("an assertion must be Boolean")
        self._levels[-1].append(_Assertion(self._imported(formula), formula, named))
        return formula

    @clear_pending_pop  # type: ignore[untyped-decorator]
    def _push(self, levels: int = 1) -> None:
        self._levels += [[] for _ in range(levels)]

    @clear_pending_pop  # type: ignore[untyped-decorator]
    def _pop(self, levels: int = 1) -> None:
        if levels >= len(self._levels):
            raise SolverStatusError(f"cannot pop {levels} of {len(self._levels) - 1} levels")
        del self._levels[len(self._levels) - levels :]

    @clear_pending_pop  # type: ignore[untyped-decorator]
    def is_sat(self, formula: Any) -> Any:
        """pySMT's own leaves the formula asserted if it raises. `is_valid` and `is_unsat` come here."""
        depth, on_top, in_all = len(self._levels), len(self._levels[-1]), len(self.assertions)
        try:
            return super().is_sat(formula)
        except BaseException:
            self.pop(len(self._levels) - depth)
            del self._levels[-1][on_top:], self.assertions[in_all:]
            raise

    @clear_pending_pop  # type: ignore[untyped-decorator]
    def _solve(self, assumptions: Iterable[Any] | None = None) -> bool:
        self._model = self._core = self._last_result = None  # an error must not leave old results
        self._assumed = [self._imported(formula) for formula in assumptions or ()]
        lasting = [assertion.ref for assertion in self._levels[0]]
        pushed = [assertion.ref for level in self._levels[1:] for assertion in level]
        declared = list(self._importer.variables.values())
        with self._searching():
            answer = self._session.check(lasting, pushed + self._assumed, declared)
        if answer.status == Status.UNKNOWN:
            raise SolverReturnedUnknownResultError(answer.reason)
        if answer.status == Status.SAT:
            self._model = Evaluator(self._importer.graph, answer.values)
        return answer.status == Status.SAT

    @contextmanager
    def _searching(self) -> Iterator[None]:
        self._run.restart_clock()
        try:
            with self._converting():
                yield
        except BaseException:  # the open encoding may have stopped in the middle of a step
            self._session = Session(self._importer.graph, self._run)
            raise

    def _core_assertions(self) -> list[_Assertion]:
        self._check_unsat_core_config()
        if self._core is None:
            candidates: dict[Ref, _Assertion] = {}
            asserted = [assertion for level in self._levels for assertion in level]
            for assertion in sorted(asserted, key=lambda a: a.name is None):
                candidates.setdefault(assertion.ref, assertion)
            with self._searching():
                needed = self._session.core(self._assumed, candidates)
            self._core = [assertion for ref, assertion in candidates.items() if ref in needed]
        return self._core

    def get_unsat_core(self) -> set[Any]:
        """Assertions that contradict each other, given the assumptions of the last `solve`."""
        return {assertion.formula for assertion in self._core_assertions()}

    def get_named_unsat_core(self) -> dict[str, Any]:
        """Assertions that share a name come as their conjunction."""
        core = self._core_assertions()
        taken = {assertion.name for level in self._levels for assertion in level}
        spare_names = (name for number in count() if (name := f"_a_{number}") not in taken)
        groups: dict[str, list[Any]] = {}
        for _, formula, given in core:
            groups.setdefault(next(spare_names) if given is None else given, []).append(formula)
        return {name: self.environment.formula_manager.And(group) for name, group in groups.items()}

    def _evaluator(self) -> Evaluator:
        if self._model is None:
            raise SolverStatusError("there is no model: the last solve did not return True")
        return self._model

    def _constant(self, term: Term) -> Any:
        manager, value = self.environment.formula_manager, self._evaluator().value(term)
        if not isinstance(term, Linear):
            return manager.Bool(value)
        return manager.Real(Fraction(value)) if term.real else manager.Int(value)

    def get_value(self, formula: Any) -> Any:
        with self._converting(formula):
            return self._constant(self._importer.term(formula, boolean=False))

    def get_model(self) -> Any:
        symbol, graph = self.environment.formula_manager.get_symbol, self._evaluator().graph
        values = {
            symbol(name): self._constant(graph.term(v))
            for name, v in self._importer.variables.items()
        }
        return _Model(assignment=values, environment=self.environment)

    def print_model(self, name_filter: Callable[[Any], bool] | str | None = None) -> None:
        """A function chooses the symbols to print. A string hides the names that start with it."""
        for symbol, value in self.get_model():
            name = symbol.symbol_name()
            if isinstance(name_filter, str):
                shown = not name.startswith(name_filter)
            else:
                shown = name_filter is None or name_filter(symbol)
            if shown:
                print(f"{name} = {value}")

    def _exit(self) -> None:
        self._model = None


def _choose_solver(choose: Callable[..., Any], **request: Any) -> Any:
    """pySMT's default logic has uninterpreted functions, which few programs that ask for it use.

    So we stand in for it, without claiming it, where pySMT would otherwise find no solver.
    """
    try:
        return choose(**request)
    except NoSolverAvailableError:
        name, logic = request["name"], logics.convert_logic_from_string(request["logic"])
        by_default = name is None and NAME in request["preference_list"]
        wanted = NAME in request["solver_list"] and (name == NAME or by_default)
        if wanted and (logic or request["default_logic"]) <= logics.QF_UFLIRA:
            return EagerSolver, logics.QF_UFLIRA
        raise


def register_pysmt(environment: Any = None) -> None:
    """Make `Solver(name="eager-smt")` work in a pySMT environment; by default, the current one."""
    # pySMT has a public way to add a solver only for programs that it talks to over a pipe.
    factory = (environment or get_env()).factory
    if NAME not in factory._all_solvers:
        factory._get_solver_class = partial(_choose_solver, factory._get_solver_class)
    factory._all_solvers[NAME] = factory._all_unsat_core_solvers[NAME] = EagerSolver
    if NAME not in factory.solver_preference_list:
        factory.set_solver_preference_list([*factory.solver_preference_list, NAME])
