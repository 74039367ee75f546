"""SMT-LIB commands, read by pySMT's parser with its tokenizer, terms and symbol table replaced.

The stock parser binds `let` in sequence, lets `|1|` hide the numeral, lacks half of the Ints and
Reals, and recurses on nested `let`. This one also builds our graph directly, checking sorts once.
Declarations take effect as they are read, so the parser keeps their scopes.
"""

import os
import re
from collections.abc import Iterator
from typing import Any, NamedTuple, get_args

from eager_smt.base.errors import InputError
from eager_smt.problem.graph import Graph
from eager_smt.problem.linear import Linear
from eager_smt.problem.nodes import Coded, Expression
from eager_smt.problem.sorts import AnySort, FunctionSort, Sort, Uninterpreted
from eager_smt.readers.operators import SortError, converted, fresh, function
from eager_smt.readers.smtlib import diagnosis
from eager_smt.readers.smtlib.datatypes import read_enumerations
from eager_smt.readers.smtlib.macros import Macro
from eager_smt.readers.smtlib.sorts import Constructor, Refused, named
from eager_smt.readers.smtlib.terms import NUMERAL, Symbol, TermReader
from eager_smt.readers.smtlib.tokens import Tokens, joined, symbol_key, symbol_name
from eager_smt.run import Run

# Where Cython is installed, pySMT would compile its parser on import.
_cython_was_unset = "PYSMT_CYTHON" not in os.environ
os.environ.setdefault("PYSMT_CYTHON", "0")
try:
    from pysmt.environment import Environment
    from pysmt.exceptions import PysmtSyntaxError, UnknownSmtLibCommandError
    from pysmt.smtlib.parser import SmtLibParser
    from pysmt.smtlib.script import SmtLibCommand
finally:
    if _cython_was_unset:
        del os.environ["PYSMT_CYTHON"]

_REAL_LOGIC = re.compile(r"(QF_)?(UF|A|AUF)?(RDL|[LN]RA)")
_OTHER_SOLVERS_QUERIES = re.compile(
    r"(get|print|help|display|simplify|apply|labels|check-allsat)\b.*"
)

# Large files are mostly declarations, and nearly all of those end in one of these ways.
_USUAL_ENDINGS: dict[tuple[str, ...], Sort] = {
    (*start, sort, ")"): sort for start in ((), ("(", ")")) for sort in get_args(Sort)
}
_ENDING_LENGTH = {"declare-const": 2, "declare-fun": 4}
_DECLARATION = SmtLibCommand("declare-fun", [])


class Written(NamedTuple):
    """A term, and where its text is."""

    term: Expression
    tokens: Tokens
    start: int
    end: int

    @property
    def text(self) -> str:
        return joined(self.tokens.items[self.start : self.end])


class QueryError(InputError):
    """A command that changes nothing was malformed, so the script can go on."""


class Parser(SmtLibParser):  # type: ignore[misc]
    def __init__(self, run: Run) -> None:
        super().__init__(Environment())
        self.run = run
        self.start = 0
        """The index of the current command's first token."""
        self.commands |= {
            "define-const": self._cmd_define_fun,
            "minimize": self._cmd_with_attributes,
            "maximize": self._cmd_with_attributes,
            "assert-soft": self._cmd_with_attributes,
            "get-objectives": self._cmd_get_model,
            "eval": self._cmd_with_attributes,
            "assert": self._cmd_assert,
            "declare-datatype": self._cmd_declare_datatypes,
            "declare-datatypes": self._cmd_declare_datatypes,
            "check-sat-using": self._cmd_check_sat_using,
        }
        for refused in ("define-fun-rec", "define-funs-rec"):
            del self.commands[refused]
        self.reset()

    def reset(self) -> None:
        self.graph = Graph(self.run.check_time)
        self.terms = TermReader(self.graph, self.run)
        self.sorts = self.terms.sorts.known
        self.declared: dict[str, int] = {}
        self.names: dict[str, Expression] = {}
        self.global_declarations = False
        self._history: list[tuple[str, bool]] = []

    def mark(self) -> int:
        return len(self._history)

    def forget_since(self, mark: int) -> None:
        while len(self._history) > mark:
            key, is_sort = self._history.pop()
            if is_sort:
                del self.sorts[key]
            else:
                del self.terms.symbols[key]
                self.declared.pop(key, None)
                self.names.pop(key, None)

    def read(self, tokens: Tokens) -> Iterator[SmtLibCommand | QueryError]:
        tokens.check_quotes()
        commands = self.get_command(tokens)
        while tokens.index < len(tokens.items):
            self.start = tokens.index
            try:
                yield next(commands)
            except (InputError, PysmtSyntaxError, UnknownSmtLibCommandError) as error:
                yield self._recover(error, tokens)
                commands = self.get_command(tokens)

    def _recover(self, error: Exception, tokens: Tokens) -> SmtLibCommand | QueryError:
        """Skip a failed query, and turn any other failure into one clear error."""
        first, name = [*tokens.items[self.start : self.start + 2], ""][:2]
        if first != "(":
            what = "this ) closes nothing" if first == ")" else f"expected (, found {first[:60]}"
            raise tokens.error(what, self.start)
        end = tokens.end_of(self.start)
        if end is None:
            raise tokens.error(f"the ( that opens this {name} is never closed", self.start)
        is_query = name == "eval" or _OTHER_SOLVERS_QUERIES.fullmatch(name)
        if isinstance(error, UnknownSmtLibCommandError):
            if is_query:
                tokens.index = end
                return SmtLibCommand("unsupported", [])
            raise diagnosis.unknown(name, "command", self.commands, tokens.place())
        if not isinstance(error, InputError):
            error = tokens.error(str(error.message).replace("\n", " "))  # type: ignore[attr-defined]
        if not is_query:
            raise error
        tokens.index = end
        return QueryError(*error.args)

    def get_expression(self, tokens: Tokens) -> Written:
        """A term whose value is asked for, or optimised."""
        written = self._term(tokens)
        self.terms.quantifiers.check(written.term, asserted=False)
        return written

    def _asserted(self, tokens: Tokens) -> Written:
        written = self._term(tokens, asserted=True)
        self.terms.quantifiers.check(written.term, asserted=True)
        return written

    def _cmd_assert(self, command: str, tokens: Tokens) -> SmtLibCommand:
        written = self._asserted(tokens)
        self.consume_closing(tokens, command)
        return SmtLibCommand(command, [written])

    def _term(self, tokens: Tokens, asserted: bool = False) -> Written:
        start = tokens.index
        term = self.terms.read(tokens, asserted)
        while self.terms.named:
            key, value, index = self.terms.named.pop(0)
            if self.terms.symbols[key] != value or key in self.declared:
                raise tokens.error(f"{key} is already declared", index)
            if key not in self.names:
                self.names[key] = value
                self._remember(key, is_sort=False)
        return Written(term, tokens, start, tokens.index)

    def parse_expr_list(self, tokens: Tokens, command: str) -> list[Written]:
        self.consume_opening(tokens, command)
        return self._rest_as_terms(tokens, asserted=command != "get-value")

    def consume_opening(self, tokens: Tokens, command: str) -> None:
        if (token := tokens.consume()) != "(":
            raise tokens.error(f"expected ( in {command}, found {token}")

    def _rest_as_terms(self, tokens: Tokens, asserted: bool = True) -> list[Written]:
        terms = []
        while tokens.peek() != ")":
            terms.append(self._asserted(tokens) if asserted else self.get_expression(tokens))
        tokens.consume()
        return terms

    def _remember(self, key: str, is_sort: bool) -> None:
        if not self.global_declarations:
            self._history.append((key, is_sort))

    def _new_name(self, tokens: Tokens, command: str) -> str:
        token = tokens.consume()
        if token in ("(", ")"):
            raise tokens.error(f"{command} needs a name here")
        if token[0] in '0123456789":#':
            raise tokens.error(f"{token} is not a name; write |{token}| to make it one")
        key = symbol_key(token)
        if key in (self.sorts if command.endswith("sort") else self.terms.symbols):
            raise tokens.error(f"{token} is already declared")
        return key

    def _bind(self, key: str, symbol: Symbol) -> None:
        self.terms.symbols[key] = symbol
        self._remember(key, is_sort=False)

    def parse_type(self, tokens: Tokens, command: str, **_: Any) -> AnySort:
        return self.terms.sorts.read(tokens)

    def _cmd_declare_fun(self, command: str, tokens: Tokens) -> SmtLibCommand:
        key, domain = self._new_name(tokens, command), []
        ending = tuple(tokens.items[tokens.index : tokens.index + _ENDING_LENGTH[command]])
        sort: AnySort | None = _USUAL_ENDINGS.get(ending)
        if len(ending) == _ENDING_LENGTH[command] and sort:
            tokens.index += len(ending)
        else:
            if command == "declare-fun":
                if tokens.peek() != "(":
                    raise tokens.error("declare-fun takes a list of sorts: (declare-fun x () Int)")
                tokens.consume()
                while tokens.peek() != ")":
                    domain.append(self.terms.sorts.template(tokens, {})(()))
                tokens.consume()
            sort = self.parse_type(tokens, command)
            self.consume_closing(tokens, command)
        sorts = tuple([part for part in domain if not isinstance(part, Refused)])
        if len(sorts) < len(domain):
            self._bind(key, next(part for part in domain if isinstance(part, Refused)))
        elif domain:
            signature = FunctionSort(sorts, sort)
            self.declared[key] = self.graph.symbol(symbol_name(key), signature)
            self._bind(key, function(self.declared[key], signature))
        else:
            self.declared[key] = len(self.graph.nodes)
            self._bind(key, fresh(self.graph, sort, symbol_name(key)))
        return _DECLARATION

    _cmd_declare_const = _cmd_declare_fun

    def _cmd_define_fun(self, command: str, tokens: Tokens) -> SmtLibCommand:
        key = self._new_name(tokens, command)
        listed = self.parse_named_params(tokens, command) if command == "define-fun" else []
        parameters = {symbol_key(name): sort for name, sort in listed}
        if len(parameters) < len(listed):
            raise tokens.error(f"{key} has two parameters of the same name")
        sort, start = self.parse_type(tokens, command), tokens.index
        graph, first = self.graph, len(self.graph.nodes)
        if parameters:
            body = self.terms.read_body(
                tokens, {name: fresh(graph, s) for name, s in parameters.items()}
            )
            if self.terms.named:
                raise tokens.error(
                    "a term inside a function with parameters cannot be named", start
                )
        else:
            body = self._term(tokens).term
        try:
            body = converted(self.graph, body, sort)
        except SortError as error:
            raise tokens.error(str(error), start) from None
        if key in self.terms.symbols:
            raise tokens.error(f"{key} is already declared", start)
        variables = range(first, first + len(parameters))
        macro = Macro(parameters, sort, tokens, start, tokens.index, variables, self.terms.calls)
        self._bind(key, macro if listed else body)
        self.consume_closing(tokens, command)
        return SmtLibCommand(command, [])

    def _define_sort(self, key: str, constructor: Constructor) -> None:
        self.sorts[key] = constructor
        self._remember(key, is_sort=True)

    def _cmd_declare_sort(self, command: str, tokens: Tokens) -> SmtLibCommand:
        key = self._new_name(tokens, command)
        arity = self._count(command, tokens, default=0)
        self._define_sort(key, Constructor(arity, lambda parts: Uninterpreted(key, tuple(parts))))
        return SmtLibCommand(command, [])

    def _cmd_define_sort(self, command: str, tokens: Tokens) -> SmtLibCommand:
        key = self._new_name(tokens, command)
        self.consume_opening(tokens, command)
        names = list(map(symbol_key, self.parse_atoms(tokens, command, 0, 1000)))
        template = self.terms.sorts.template(tokens, {name: i for i, name in enumerate(names)})
        self._define_sort(key, Constructor(len(names), template))
        self.consume_closing(tokens, command)
        return SmtLibCommand(command, [])

    def _cmd_declare_datatypes(self, command: str, tokens: Tokens) -> SmtLibCommand:
        for sort in read_enumerations(tokens, command == "declare-datatype"):
            taken = [sort.name] * (sort.name in self.sorts)
            if taken := taken + [member for member in sort.members if member in self.terms.symbols]:
                raise tokens.error(f"{taken[0]} is already declared", self.start)
            self._define_sort(sort.name, named(sort))
            for code, member in enumerate(sort.members):
                self._bind(member, Coded(sort, Linear((), code)))
        self.consume_closing(tokens, command)
        return SmtLibCommand(command, [])

    def _count(self, command: str, tokens: Tokens, default: int) -> int:
        words = self.parse_atoms(tokens, command, 0, 1)
        if words and not re.fullmatch("[0-9]{1,18}", words[0]):
            raise tokens.error(f"{command} takes a numeral, not {words[0]}", tokens.index - 2)
        return int(words[0]) if words else default

    def _cmd_push(self, command: str, tokens: Tokens) -> SmtLibCommand:
        return SmtLibCommand(command, [self._count(command, tokens, default=1)])

    _cmd_pop = _cmd_push

    def _cmd_set_logic(self, command: str, tokens: Tokens) -> SmtLibCommand:
        (logic,) = self.parse_atoms(tokens, command, 1)
        self.terms.read_numerals_as_real(bool(_REAL_LOGIC.fullmatch(logic)))
        return SmtLibCommand(command, [logic])

    def _cmd_set_option(self, command: str, tokens: Tokens) -> SmtLibCommand:
        words = [self.parse_atom(tokens, command)]
        while tokens.peek() != ")":
            words.append(tokens.consume_expression())
            if words[-1].startswith(("(assert ", "(declare-", "(check-sat")):
                raise tokens.error(
                    f"this {command} is not closed before the next command", self.start
                )
        tokens.consume()
        return SmtLibCommand(command, [words[0], " ".join(words[1:])])

    _cmd_set_info = _cmd_set_option

    def _cmd_echo(self, command: str, tokens: Tokens) -> SmtLibCommand:
        text = tokens.consume()
        if text[0] != '"':
            raise diagnosis.unknown(text, "string", (), tokens.place())
        self.consume_closing(tokens, command)
        return SmtLibCommand(command, [text])

    def _cmd_check_sat(self, command: str, tokens: Tokens) -> SmtLibCommand:
        return SmtLibCommand(command, self._rest_as_terms(tokens))  # z3 takes assumptions here

    def _cmd_check_sat_using(self, command: str, tokens: Tokens) -> SmtLibCommand:
        tokens.index = tokens.end_of(self.start) or len(
            tokens.items
        )  # z3's tactics mean nothing here
        return SmtLibCommand("check-sat", [])

    def _cmd_with_attributes(self, command: str, tokens: Tokens) -> SmtLibCommand:
        written = self.get_expression(tokens)
        attributes: dict[str, Expression | str] = {}
        while (keyword := tokens.consume()) != ")":
            if keyword[0] != ":":
                raise tokens.error(f"expected an attribute or ), found {keyword}")
            if tokens.peek() == "(" or NUMERAL.fullmatch(tokens.peek()):
                attributes[keyword] = self.get_expression(tokens).term
            elif tokens.peek()[0] not in ":)":
                attributes[keyword] = tokens.consume()
        return SmtLibCommand(command, [written, attributes])
