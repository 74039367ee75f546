"""What the library calls return."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from eager_smt.arithmetic.evaluate import Evaluator, Values
from eager_smt.arithmetic.linear import Linear
from eager_smt.arithmetic.nodes import Lowered, Ref
from eager_smt.arithmetic.problem import Problem
from eager_smt.arithmetic.walks import reachable
from eager_smt.base.errors import InputError, OptionError, SolverError
from eager_smt.base.files import PathLike, open_output
from eager_smt.base.status import Optimum, Status
from eager_smt.cnf.answer import checked_truth
from eager_smt.terms.printing import (
    body_text,
    element_name,
    parameter_names,
    symbol_name,
    symbol_text,
)
from eager_smt.terms.sorts import (
    AnySort,
    ArraySort,
    Enumeration,
    FunctionSort,
    RecordSort,
    Uninterpreted,
    domain_of,
    is_scalar,
)
from eager_smt.terms.values import Defined, Piecewise, RecordValue, Table, canonical

if TYPE_CHECKING:
    from eager_smt.cnf.stored import Stored
    from eager_smt.search.answer import Answer


class Model(Mapping[str, Any]):
    """The value of each declared variable: a `bool`, an `int`, or a `Fraction` for a Real.

    A bit-vector is its unsigned `int`, and a datatype with fields a `Record`.
    A member of an enumeration is its name, an element of an uninterpreted sort a name such as
    `@U_0`, and a function or an array a `Table`; those last are left out if no assertion has them.
    A z3, pySMT or SymPy symbol works as a key in place
    of its name. From FlatZinc, the keys are the output variables, an array is a flat list, and a set
    is a `frozenset`.
    """

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = dict(values)
        self._evaluate: Callable[[Any], Any] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self._values,)

    def eval(self, term: Any) -> Any:
        """The value of any term, in a model from a `Solver`. What the model leaves open is 0 or false."""
        if self._evaluate is None:
            raise OptionError("only the models of a Solver evaluate terms")
        return self._evaluate(term)

    def __getitem__(self, key: Any) -> Any:
        return self._values[name_of(key)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"Model({self._values!r})"


@dataclass(frozen=True)
class Record:
    """The value of a datatype with fields. `record["start"]` is that of a field."""

    constructor: str
    fields: Mapping[str, Any] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Any:
        return self.fields[name]

    def __hash__(self) -> int:
        return hash((self.constructor, frozenset(self.fields.items())))


def name_of(symbol: Any) -> str:
    if hasattr(symbol, "symbol_name"):  # pySMT
        return str(symbol.symbol_name())
    if hasattr(symbol, "num_args") and not symbol.num_args():  # z3 would shorten a long name
        symbol = symbol.decl()
    return str(symbol.name() if hasattr(symbol, "arity") else symbol)


class _KeyedTable(Table):
    """Also takes z3's and pySMT's values as keys, which would else quietly get the default."""

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(_plain_key(key))

    def __contains__(self, key: object) -> bool:
        return super().__contains__(_plain_key(key))


class _ComputedTable(Table):
    """What a quantifier says of infinitely many keys. It lists none, and has no default."""

    def __init__(self, table: Table, sort: ArraySort | FunctionSort) -> None:
        super().__init__({}, None)
        self._table, self._sort = table, sort

    def __getitem__(self, key: Any) -> Any:
        domain, key = domain_of(self._sort), _plain_key(key)
        key = tuple(map(_own_value, key, domain)) if domain[1:] else _own_value(key, domain[0])
        return public_value(self._table[key], self._sort.element)

    def __eq__(self, other: object) -> bool:
        return repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._table, self._sort)

    def __repr__(self) -> str:
        words = [*parameter_names(self._sort), "->", *body_text(self._table, self._sort).split()]
        return f"<Table: {' '.join(words)}>"


def _own_value(value: Any, sort: AnySort) -> Any:
    """The inverse of `public_value`."""
    match sort:
        case Enumeration(_, members):
            return members.index(symbol_text(value))
        case Uninterpreted():
            return int(value.rpartition("_")[2])
        case RecordSort(_, _, variants):
            code = _own_value(value.constructor, sort.slots[0])
            return RecordValue(
                code,
                tuple([_own_value(value[symbol_name(n)], s) for n, s in variants[code].fields]),
            )
        case ArraySort(index, element):
            entries = {_own_value(k, index): _own_value(x, element) for k, x in value.items()}
            return canonical(sort, entries, _own_value(value.default, element))
    return value


def _plain_key(key: Any) -> Any:
    if isinstance(key, tuple):
        return tuple(map(_plain_key, key))
    if hasattr(key, "constant_value") and key.is_constant():  # pySMT
        return key.constant_value()
    if hasattr(key, "as_string"):  # a numeral of z3's
        return Fraction(key.as_string())
    if hasattr(key, "sexpr") and key.sexpr() in ("true", "false"):
        return key.sexpr() == "true"
    if hasattr(key, "sexpr") and hasattr(key.sort(), "constructor"):
        sort = key.sort()
        for code in range(sort.num_constructors()):
            if sort.constructor(code).eq(key.decl()):
                return _plain_record(key, code)
    if hasattr(key, "sexpr") or hasattr(key, "symbol_name"):
        raise KeyError(f"{key} is a term; look up its value, such as model[{key}]")
    return key


def _plain_record(value: Any, code: int) -> Record | str:
    sort = value.sort()
    if not any(sort.constructor(n).arity() for n in range(sort.num_constructors())):
        return name_of(value)
    fields = {
        name_of(sort.accessor(code, k)): _plain_key(x) for k, x in enumerate(value.children())
    }
    return Record(name_of(value.decl()), fields)


def public_value(value: Any, sort: AnySort | FunctionSort) -> Any:
    match sort:
        case Enumeration(_, members):
            return symbol_name(members[int(value)])
        case Uninterpreted():
            return element_name(sort, value)
        case RecordSort(_, _, variants):
            variant = variants[value.variant]
            fields = zip(variant.fields, value.fields, strict=True)
            return Record(
                symbol_name(variant.name),
                {symbol_name(n): public_value(x, s) for (n, s), x in fields},
            )
        case ArraySort() | FunctionSort() if isinstance(value, Piecewise | Defined):
            return _ComputedTable(value, sort)
        case ArraySort() | FunctionSort():
            domain = domain_of(sort)
            keys = [
                tuple(map(public_value, key, domain))
                if len(domain) > 1
                else public_value(key, domain[0])
                for key in value
            ]
            elements = [public_value(element, sort.element) for element in value.values()]
            return _KeyedTable(
                dict(zip(keys, elements, strict=True)), public_value(value.default, sort.element)
            )
    return bool(value) if sort == "Bool" else Fraction(value) if sort == "Real" else int(value)


def model_of(problem: Problem, values: Values, variables: Sequence[int] | None = None) -> Model:
    graph, model = problem.graph, Evaluator(problem.graph, values)

    def value(term: Lowered | list[tuple[int, Ref]]) -> Any:
        if isinstance(term, list):
            return frozenset(member for member, ref in term if model.holds(ref))
        return (
            Fraction(model.number(term))
            if isinstance(term, Linear) and term.real
            else model.value(term)
        )

    if problem.outputs and variables is None:
        return Model(
            {
                name: value(items[0]) if shape is None else list(map(value, items))
                for name, shape, items in problem.outputs
            }
        )
    shown = problem.declared if variables is None else variables
    tables = {
        v for v in shown if not (is_scalar(s := graph.full_sort(v)) or isinstance(s, RecordSort))
    }
    if tables and variables is None and not problem.extension:
        unused = tables.difference(reachable(graph, [problem.root]))
        shown = [v for v in shown if v not in unused]
    return Model({name: public_value(x, sort) for name, sort, x in problem.entries(values, shown)})


@dataclass(frozen=True, eq=False)
class Result:
    """It equals its status, so `result == z3.sat` means what it says."""

    status: Status
    model: Model | None = None
    reason: str = ""
    """Why the status is unknown, or why an optimum is not proved."""
    objectives: tuple[Optimum, ...] = ()

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Result):
            return vars(self) == vars(other)
        return self.status == other

    def __hash__(self) -> int:
        return hash(self.status)

    def __bool__(self) -> bool:
        return self.status == Status.SAT

    @property
    def value(self) -> int | Fraction | None:
        """The first objective's best value; None if there is none, or it is unbounded."""
        return self.objectives[0].value if self.objectives else None

    @property
    def optimal(self) -> bool:
        """Whether the model is proved to be best in every objective."""
        return bool(self.objectives) and all(o.verdict == "optimal" for o in self.objectives)


def result_of(problem: Problem | None, answer: Answer) -> Result:
    model = model_of(problem, answer.values) if problem and answer.status == Status.SAT else None
    return Result(answer.status, model, answer.reason, answer.optima)


class Encoded:
    """A CNF, and the way back from its assignments."""

    def __init__(self, stored: Stored) -> None:
        assert stored.decoder is not None
        self._stored, self._decoder = stored, stored.decoder
        self.kind: str = stored.decoder.kind
        """`exact`, `narrowed` or `relaxed`."""
        self.variables: int = stored.cnf.variables
        self.clauses: int = stored.cnf.clause_count

    def __repr__(self) -> str:
        return f"<Encoded: {self.kind}, {self.variables} variables, {self.clauses} clauses>"

    def write(self, path: PathLike, *, map: bool = True) -> None:
        """Write DIMACS, compressed if the name ends in `.gz`, `.bz2`, `.xz` or `.zst`."""
        with open_output(path) as stream:
            self._stored.write(stream, map)

    def to_pysat(self) -> Any:
        """A `pysat.formula.CNF`, or a `WCNF` if it was encoded with `wcnf=True`."""
        from pysat.formula import CNF, WCNF

        clauses = list(self._stored.cnf.clauses())
        if self._stored.soft is None:
            formula = CNF()
            formula.clauses = clauses
        else:
            formula = WCNF()
            formula.hard = clauses
            for weight, literal in self._stored.soft:
                formula.append([literal], weight=weight)
        formula.nv = self.variables
        return formula

    def decode(self, assignment: Iterable[int] | None) -> Model:
        """The model for a SAT solver's literals, after checking them against the CNF."""
        if assignment is None:
            raise InputError("there is no assignment: the SAT solver found none")
        stored = self._stored
        truth = stored.original(checked_truth(list(assignment), stored.cnf))
        values = self._decoder.values(truth, stored.cnf.run)
        if values is None:
            raise SolverError("the CNF is a relaxation, and this assignment has no numeric values")
        return model_of(self._decoder.problem, values)
