"""eager-smt as one of pySMT's solvers."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from pysmt import logics
from pysmt.decorators import clear_pending_pop
from pysmt.exceptions import SolverReturnedUnknownResultError, SolverStatusError
from pysmt.solvers.eager import EagerModel
from pysmt.solvers.options import SolverOptions
from pysmt.solvers.smtlib import SmtLibBasicSolver, SmtLibIgnoreMixin
from pysmt.solvers.solver import IncrementalTrackingSolver

from eager_smt.options import Options
from eager_smt.problem.evaluate import Evaluator
from eager_smt.problem.graph import Graph
from eager_smt.problem.linear import Linear
from eager_smt.problem.nodes import Ref, Term
from eager_smt.run import Run
from eager_smt.search.session import Session
from eager_smt.smtlib.foreign import Importer
from eager_smt.status import Status

NAME = "eager-smt"


class _Options(SolverOptions):  # type: ignore[misc]
    def __call__(self, solver: Any) -> None:
        """The solver reads its options itself."""


class EagerSolver(IncrementalTrackingSolver, SmtLibBasicSolver, SmtLibIgnoreMixin):  # type: ignore[misc]
    """`solver_options` takes the keywords of `eager_smt.solve`."""

    LOGICS = (logics.QF_BOOL, logics.QF_IDL, logics.QF_RDL, logics.QF_LIA, logics.QF_LRA, logics.QF_LIRA,
              logics.QF_UFLIRA)  # fmt: skip
    OptionsClass = _Options

    def __init__(self, environment: Any, logic: Any, **options: Any) -> None:
        IncrementalTrackingSolver.__init__(self, environment=environment, logic=logic, **options)
        self._run = Run(
            Options(**{"seed": self.options.random_seed or 0, **self.options.solver_options})
        )
        self._reset_assertions()

    @clear_pending_pop  # type: ignore[untyped-decorator]
    def _reset_assertions(self) -> None:
        self._importer = Importer(Graph())
        self._session = Session(self._importer.graph, self._run)
        self._levels: list[list[Ref]] = [[]]
        self._model: Evaluator | None = None

    @clear_pending_pop  # type: ignore[untyped-decorator]
    def _add_assertion(self, formula: Any, named: str | None = None) -> Any:
        self._assert_is_boolean(formula)
        self._levels[-1].append(self._importer.formula(formula))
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
    def _solve(self, assumptions: Iterable[Any] | None = None) -> bool:
        importer = self._importer
        passing = [formula for level in self._levels[1:] for formula in level]
        passing += map(importer.formula, assumptions or ())
        self._run.restart_clock()
        answer = self._session.check(self._levels[0], passing, list(importer.variables.values()))
        self._model = (
            Evaluator(importer.graph, answer.values) if answer.status == Status.SAT else None
        )
        if answer.status == Status.UNKNOWN:
            raise SolverReturnedUnknownResultError(answer.reason)
        return answer.status == Status.SAT

    def _constant(self, term: Term) -> Any:
        if self._model is None:
            raise SolverStatusError("there is no model: the last solve did not return True")
        manager, value = self.environment.formula_manager, self._model.value(term)
        if not isinstance(term, Linear):
            return manager.Bool(value)
        return manager.Real(Fraction(value)) if term.real else manager.Int(value)

    def get_value(self, formula: Any) -> Any:
        return self._constant(self._importer.term(formula, boolean=False))

    def get_model(self) -> Any:
        self._constant(Linear())
        symbol, graph = self.environment.formula_manager.get_symbol, self._importer.graph
        values = {
            symbol(name): self._constant(graph.term(v))
            for name, v in self._importer.variables.items()
        }
        return EagerModel(assignment=values, environment=self.environment)

    def _exit(self) -> None:
        self._model = None


def register(environment: Any) -> None:
    # pySMT has a public way to add a solver only for programs that it talks to over a pipe.
    factory = environment.factory
    factory._all_solvers[NAME] = EagerSolver
    if NAME not in factory.solver_preference_list:
        factory.set_solver_preference_list([*factory.solver_preference_list, NAME])
