"""From a problem to a CNF: the theories' axioms, the passes, the plan, the skeleton, the encoders."""

import math
from collections.abc import Collection, Sequence
from typing import Literal, overload

from eager_smt.arithmetic.linear import WholeCoefficients
from eager_smt.arithmetic.nodes import Ref
from eager_smt.arithmetic.problem import Problem
from eager_smt.base import tuning
from eager_smt.base.purpose import OPEN_PURPOSES, Purpose
from eager_smt.base.run import Run
from eager_smt.cnf.decoder import Decoder
from eager_smt.cnf.store import Cnf
from eager_smt.compiler.compilation import Compilation
from eager_smt.compiler.open_compilation import OpenCompilation
from eager_smt.encodings.budget import LAZY, Budget
from eager_smt.encodings.candidate import Brief, Target
from eager_smt.passes.pipeline import linearise, simplify
from eager_smt.passes.state import State


@overload
def compile(
    source: Problem,
    run: Run,
    purpose: Literal[Purpose.LATER, Purpose.LEMMAS],
    budget: Budget,
    frozen: Collection[int] = (),
    foreseen: Sequence[Ref] = (),
    cost: WholeCoefficients = (),
    most_pairs: int | None = None,
) -> OpenCompilation: ...


@overload
def compile(
    source: Problem | State,
    run: Run,
    purpose: Purpose,
    budget: Budget,
    frozen: Collection[int] = (),
) -> Compilation: ...


def compile(
    source: Problem | State,
    run: Run,
    purpose: Purpose,
    budget: Budget,
    frozen: Collection[int] = (),
    foreseen: Sequence[Ref] = (),
    cost: WholeCoefficients = (),
    most_pairs: int | None = None,
) -> Compilation:
    """The source may have been through some passes already, so that several encodings can share them.

    `frozen` variables get literals of their own. An open CNF is sure to take the `foreseen` formulas,
    and any bound on the `cost` if one of them is.
    """
    options, is_open = run.options, purpose in OPEN_PURPOSES
    if isinstance(source, Problem):
        may_wait = is_open and options.encoding in ("auto", "lazy", "lemmas")
        pairs = (tuning.PAIRS_AHEAD if most_pairs is None else most_pairs) if may_wait else math.inf
        source = linearise(source, run, purpose, pairs, foreseen, cost)
    state = simplify(source)

    if state.removal.reduction.ackermann.postponed and is_open:
        budget = LAZY  # any variables may yet meet in a lemma, which numbers would not allow
    elif is_open:
        state.removal.reduction.ackermann.room = math.inf
    brief = Brief(
        purpose,
        budget._replace(digits=purpose is not Purpose.PROOF),
        "direct" if options.eliminate else options.encoding,
        state.problem.lookup(options.eliminate),
        {variable for variable in frozen if state.graph.sort(variable) in ("Int", "Real")},
    )
    decoder = Decoder(state.problem, "narrowed" if options.bits else "exact", steps=state.steps)
    target = Target(Cnf(run, prunes=not options.plain), decoder, state.domains, brief)
    return (OpenCompilation if is_open else Compilation)(state, target, frozen)
