"""SMT-LIB commands, whose terms go straight into the graph.

Declarations take effect as they are read, so the parser keeps their scopes.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, get_args

from eager_smt.arithmetic.graph import Graph
from eager_smt.arithmetic.linear import Linear
from eager_smt.arithmetic.nodes import Coded, Expression
from eager_smt.base.errors import InputError
from eager_smt.base.run import Run
from eager_smt.readers.operators import SortError, converted, fresh, function
from eager_smt.readers.smtlib import diagnosis
from eager_smt.readers.smtlib.datatypes import read_enumerations
from eager_smt.readers.smtlib.macros import Macro
from eager_smt.readers.smtlib.sorts import Constructor, Refused, named
from eager_smt.readers.smtlib.terms import NUMERAL, Symbol, TermReader
from eager_smt.readers.smtlib.tokens import Tokens, joined, symbol_key, symbol_name
from eager_smt.terms.sorts import AnySort, FunctionSort, Sort, Uninterpreted

_REAL_LOGIC = re.compile(r"(QF_)?(UF|A|AUF)?(RDL|[LN]RA)")
_OTHER_SOLVERS_QUERIES = re.compile(
    r"(get|print|help|display|simplify|apply|labels|check-allsat)\b.*"
)

# Large files are mostly declarations, and nearly all of those end in one of these ways.
_USUAL_ENDINGS: dict[tuple[str, ...], Sort] = {
    (*start, sort, ")"): sort for start in ((), ("(", ")")) for sort in get_args(Sort)
}
_ENDING_LENGTH = {"declare-const": 2, "declare-fun": 4}
_WITHOUT_ARGUMENTS = (
    "exit get-assertions get-assignment get-model get-objectives get-proof get-unsat-assumptions "
    "get-unsat-core reset reset-assertions"
).split()


class Command(NamedTuple):
    name: str
    args: list[Any]


_DECLARATION = Command("declare-fun", [])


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


class Parser:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.start = 0
        """The index of the current command's first token."""
        self.commands: dict[str, Callable[[str, Tokens], Command]] = {
            "assert": self._cmd_assert,
            "check-sat": self._cmd_check_sat,
            "check-sat-using": self._cmd_check_sat_using,
            "declare-sort": self._cmd_declare_sort,
            "define-sort": self._cmd_define_sort,
            "echo": self._cmd_echo,
            "set-logic": self._cmd_set_logic,
        }
        for names, reader in (
            (_WITHOUT_ARGUMENTS, self._cmd_without_arguments),
            (["check-sat-assuming", "get-value"], self._cmd_with_terms),
            (["declare-const", "declare-fun"], self._cmd_declare_fun),
            (["declare-datatype", "declare-datatypes"], self._cmd_declare_datatypes),
            (["define-const", "define-fun"], self._cmd_define_fun),
            (["get-info", "get-option"], self._cmd_with_keyword),
            (["minimize", "maximize", "assert-soft", "eval"], self._cmd_with_attributes),
            (["push", "pop"], self._cmd_push),
            (["set-info", "set-option"], self._cmd_set_option),
        ):
            self.commands |= dict.fromkeys(names, reader)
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

    def read(self, tokens: Tokens) -> Iterator[Command | QueryError]:
        tokens.check_quotes()
        while tokens.index < len(tokens.items):
            self.start = tokens.index
            try:
                tokens.expect("(", "a command")
                if (name := tokens.consume()) not in self.commands:
                    raise diagnosis.unknown(name, "command", self.commands, tokens.place())
                yield self.commands[name](name, tokens)
            except InputError as error:
                yield self._recover(error, tokens)

    def _recover(self, error: InputError, tokens: Tokens) -> Command | QueryError:
        """Skip a failed query, and turn any other failure into one clear error."""
        first, name = [*tokens.items[self.start : self.start + 2], ""][:2]
        if first != "(":
            what = "this ) closes nothing" if first == ")" else f"expected (, found {first[:60]}"
            raise tokens.error(what, self.start)
        end = tokens.end_of(self.start)
        if end is None:
            raise tokens.error(f"the ( that opens this {name} is never closed", self.start)
        if name != "eval" and not _OTHER_SOLVERS_QUERIES.fullmatch(name):
            raise error
        tokens.index = end
        return QueryError(*error.args) if name in self.commands else Command("unsupported", [])

    def get_expression(self, tokens: Tokens) -> Written:
        """A term whose value is asked for, or optimised."""
        written = self._term(tokens)
        self.terms.quantifiers.check(written.term, asserted=False)
        return written

    def _asserted(self, tokens: Tokens) -> Written:
        written = self._term(tokens, asserted=True)
        self.terms.quantifiers.check(written.term, asserted=True)
        return written

    def _cmd_assert(self, command: str, tokens: Tokens) -> Command:
        written = self._asserted(tokens)
        tokens.expect(")", command)
        return Command(command, [written])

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

    def _cmd_with_terms(self, command: str, tokens: Tokens) -> Command:
        tokens.expect("(", command)
        terms = self._rest_as_terms(tokens, asserted=command != "get-value")
        tokens.expect(")", command)
        return Command(command, terms)

    def _cmd_without_arguments(self, command: str, tokens: Tokens) -> Command:
        tokens.expect(")", command)
        return Command(command, [])

    def _cmd_with_keyword(self, command: str, tokens: Tokens) -> Command:
        keyword = tokens.word(command)
        tokens.expect(")", command)
        return Command(command, [keyword])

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

    def _cmd_declare_fun(self, command: str, tokens: Tokens) -> Command:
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
            sort = self.terms.sorts.read(tokens)
            tokens.expect(")", command)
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

    def _parameters(self, tokens: Tokens, command: str) -> list[tuple[str, AnySort]]:
        tokens.expect("(", command)
        parameters = []
        while tokens.peek() != ")":
            tokens.expect("(", f"the parameters of {command}")
            parameters.append((tokens.word(command), self.terms.sorts.read(tokens)))
            tokens.expect(")", command)
        tokens.consume()
        return parameters

    def _cmd_define_fun(self, command: str, tokens: Tokens) -> Command:
        key = self._new_name(tokens, command)
        listed = self._parameters(tokens, command) if command == "define-fun" else []
        parameters = {symbol_key(name): sort for name, sort in listed}
        if len(parameters) < len(listed):
            raise tokens.error(f"{key} has two parameters of the same name")
        sort, start = self.terms.sorts.read(tokens), tokens.index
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
        tokens.expect(")", command)
        return Command(command, [])

    def _define_sort(self, key: str, constructor: Constructor) -> None:
        self.sorts[key] = constructor
        self._remember(key, is_sort=True)

    def _cmd_declare_sort(self, command: str, tokens: Tokens) -> Command:
        key = self._new_name(tokens, command)
        arity = self._count(command, tokens, default=0)
        self._define_sort(key, Constructor(arity, lambda parts: Uninterpreted(key, tuple(parts))))
        return Command(command, [])

    def _cmd_define_sort(self, command: str, tokens: Tokens) -> Command:
        key = self._new_name(tokens, command)
        tokens.expect("(", command)
        names = []
        while tokens.peek() != ")":
            names.append(symbol_key(tokens.word(command)))
        tokens.consume()
        template = self.terms.sorts.template(tokens, {name: i for i, name in enumerate(names)})
        self._define_sort(key, Constructor(len(names), template))
        tokens.expect(")", command)
        return Command(command, [])

    def _cmd_declare_datatypes(self, command: str, tokens: Tokens) -> Command:
        for sort in read_enumerations(tokens, command == "declare-datatype"):
            taken = [sort.name] * (sort.name in self.sorts)
            if taken := taken + [member for member in sort.members if member in self.terms.symbols]:
                raise tokens.error(f"{taken[0]} is already declared", self.start)
            self._define_sort(sort.name, named(sort))
            for code, member in enumerate(sort.members):
                self._bind(member, Coded(sort, Linear((), code)))
        tokens.expect(")", command)
        return Command(command, [])

    def _count(self, command: str, tokens: Tokens, default: int) -> int:
        words = [] if tokens.peek() == ")" else [tokens.word(command)]
        tokens.expect(")", command)
        if words and not re.fullmatch("[0-9]{1,18}", words[0]):
            raise tokens.error(f"{command} takes a numeral, not {words[0]}", tokens.index - 2)
        return int(words[0]) if words else default

    def _cmd_push(self, command: str, tokens: Tokens) -> Command:
        return Command(command, [self._count(command, tokens, default=1)])

    def _cmd_set_logic(self, command: str, tokens: Tokens) -> Command:
        (logic,) = self._cmd_with_keyword(command, tokens).args
        self.terms.read_numerals_as_real(bool(_REAL_LOGIC.fullmatch(logic)))
        return Command(command, [logic])

    def _cmd_set_option(self, command: str, tokens: Tokens) -> Command:
        words = [tokens.word(command)]
        while tokens.peek() != ")":
            words.append(tokens.consume_expression())
            if words[-1].startswith(("(assert ", "(declare-", "(check-sat")):
                raise tokens.error(
                    f"this {command} is not closed before the next command", self.start
                )
        tokens.consume()
        return Command(command, [words[0], " ".join(words[1:])])

    def _cmd_echo(self, command: str, tokens: Tokens) -> Command:
        text = tokens.consume()
        if text[0] != '"':
            raise diagnosis.unknown(text, "string", (), tokens.place())
        tokens.expect(")", command)
        return Command(command, [text])

    def _cmd_check_sat(self, command: str, tokens: Tokens) -> Command:
        return Command(command, self._rest_as_terms(tokens))  # z3 takes assumptions here

    def _cmd_check_sat_using(self, command: str, tokens: Tokens) -> Command:
        # z3's tactics mean nothing here.
        tokens.index = tokens.end_of(self.start) or len(tokens.items)
        return Command("check-sat", [])

    def _cmd_with_attributes(self, command: str, tokens: Tokens) -> Command:
        written = self.get_expression(tokens)
        attributes: dict[str, Expression | str] = {}
        while (keyword := tokens.consume()) != ")":
            if keyword[0] != ":":
                raise tokens.error(f"expected an attribute or ), found {keyword}")
            if tokens.peek() == "(" or NUMERAL.fullmatch(tokens.peek()):
                attributes[keyword] = self.get_expression(tokens).term
            elif tokens.peek()[0] not in ":)":
                attributes[keyword] = tokens.consume()
        return Command(command, [written, attributes])
