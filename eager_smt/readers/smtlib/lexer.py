"""Cuts SMT-LIB text into tokens, and builds the terms that need nothing but operators and `let`.

These are the two loops that see every token. The .pxd file has the C types for compiling them, which
turns off the checks on indices: none here is negative or past the end.
"""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from eager_smt.readers.operators import OPERATORS, Operator
from eager_smt.terms.sorts import SortError
from eager_smt.terms.table import Terms

if TYPE_CHECKING:
    from eager_smt.readers.smtlib.terms import TermReader
    from eager_smt.readers.smtlib.tokens import Tokens

_QUOTED = r'\|[^|]*\||"[^"]*(?:""[^"]*)*"|;[^\n]*|[|"]'
TOKEN = re.compile(r'[()]|[^\s()|";]+|' + _QUOTED)
_SPECIAL, _OPENER, _REST_OF_WORD = map(re.compile, (_QUOTED, '[|";]', r'[^\s()|";]*'))
_CHARACTERS_AT_ONCE = 1 << 18
_TOKENS_PER_CLOCK_CHECK = 4093
_AND, _OR, _PLUS = OPERATORS["and"], OPERATORS["or"], OPERATORS["+"]

ANNOTATION = "!"
_MERGED = "merged"  # a nested `and`, `or` or `+`, whose operands go straight to its parent


def split_tokens(text: str, check_time: Callable[[], None]) -> tuple[list[str], int]:
    """The tokens, and the index of the first quote that is never closed, or -1."""
    tokens: list[str] = []
    start, unclosed = 0, -1
    while start < len(text):
        check_time()
        stop = min(start + _CHARACTERS_AT_ONCE, len(text))
        while start < stop:
            opener = _OPENER.search(text, start, stop)
            end = opener.start() if opener else _REST_OF_WORD.match(text, stop).end()  # type: ignore[union-attr]
            tokens += text[start:end].replace("(", " ( ").replace(")", " ) ").split()
            start = end
            if opener:
                token = _SPECIAL.match(text, end).group()  # type: ignore[union-attr]
                start += len(token)
                if token in ("|", '"') and unclosed < 0:
                    unclosed = len(tokens)
                if token[0] != ";":
                    tokens.append(token)
    return tokens, unclosed


class Let:
    def __init__(self, first: str) -> None:
        self.names = [first]
        self.hidden: list[int | None] | None = None
        """What the names meant outside. None until all bindings are read: `let` binds in parallel."""


def read_term(reader: "TermReader", terms: Terms, tokens: "Tokens", bound: dict[str, int]) -> int:
    """With a stack of its own, for any depth. The reader deals with all that is unusual."""
    symbols, numerals, items = reader.symbols, reader.numerals, tokens.items
    index, deepest = tokens.index, reader.run.options.max_nesting
    stack: list[tuple[Any, Any, list[int], int]] = []
    head: Any = None
    adding: Any = None  # the associative operator whose operands these are
    operands: list[int] = []
    start = index
    try:
        while True:
            if index + 1 >= len(items) and (index == len(items) or items[index] == "("):
                raise tokens.error("the input ends in the middle of a term", len(items) - 1)
            token = items[index]
            index += 1
            if not index % _TOKENS_PER_CLOCK_CHECK:
                reader.run.check_time()
            if token == "(":
                stack.append((head, adding, operands, start))
                start, name = index - 1, items[index]
                index += 1
                if len(stack) > deepest:
                    what = "terms are nested more than {} deep"
                    raise reader.run.options.exceeded("max_nesting", what, tokens.place(start))
                head = symbols.get(name) or OPERATORS.get(name)
                if type(head) is not Operator:
                    tokens.index = index
                    head = reader.open(name, tokens, bound)
                    index = tokens.index
                if head is adding:
                    head = _MERGED
                    continue
                if type(head) is not int:
                    is_associative = head is _AND or head is _OR or head is _PLUS
                    adding, operands = head if is_associative else None, []
                    continue
                term = head
                head, adding, operands, start = stack.pop()
            elif token != ")":
                found = bound.get(token) or symbols.get(token) or numerals.get(token)
                term = found if type(found) is int else reader.leaf(tokens, index - 1, bound)
            elif type(head) is Operator:
                term = terms.make(head[0], operands, head[1], start)
                head, adding, operands, start = stack.pop()
            elif head is _MERGED:
                head, adding, operands, start = stack.pop()
                continue
            else:
                raise tokens.error("expected a term, found )", index - 1)

            # A finished term may finish the `let` or the annotation around it.
            while type(head) is not Operator and head is not _MERGED:
                tokens.index = index
                if head is None:
                    return term
                if head is ANNOTATION:
                    reader.annotate(term, tokens)
                elif _bind(head, operands, term, reader, tokens, bound):
                    index = tokens.index
                    break
                index = tokens.index
                head, adding, operands, start = stack.pop()
            operands.append(term)
    except SortError as error:
        raise tokens.error(str(error), start) from None


def _bind(
    let: Let, earlier: list[int], last: int, reader: Any, tokens: Any, bound: dict[str, int]
) -> bool:
    """Go on after one part of a `let`. False if that was its body."""
    if tokens.consume() != ")":
        raise tokens.error("expected ) after this part of a let")
    if let.hidden is not None:
        for name, outer in zip(let.names, let.hidden, strict=True):
            if outer is None:
                bound.pop(name, None)
            else:
                bound[name] = outer
        return False
    token = tokens.consume()
    if token == "(":
        let.names.append(reader.binder(tokens))
    elif token == ")":
        let.hidden = [bound.get(name) for name in let.names]
        bound.update(zip(let.names, [*earlier, last], strict=True))
    else:
        raise tokens.error("expected another binding, or ) and the body of the let")
    return True
