"""Reads the datatypes that are enumerations, and `match` on them. Refuses the others by name."""

from collections.abc import Callable

from eager_smt.base.errors import UnsupportedError
from eager_smt.readers.operators import is_member
from eager_smt.readers.smtlib.tokens import Tokens, symbol_key
from eager_smt.terms import kinds
from eager_smt.terms.sorts import Enumeration
from eager_smt.terms.table import Terms


def _expect(tokens: Tokens, wanted: str) -> None:
    if (token := tokens.consume()) != wanted:
        raise tokens.error(f"expected {wanted} in the declaration of a datatype, found {token}")


def _name(tokens: Tokens) -> str:
    if (token := tokens.consume())[0] in '()0123456789":#':
        raise tokens.error(f"expected a name in the declaration of a datatype, found {token}")
    return symbol_key(token)


def _refusal(name: str, why: str, tokens: Tokens) -> UnsupportedError:
    return UnsupportedError(
        f"datatypes other than enumerations are not supported ({name} {why})", tokens.place()
    )


def _members(name: str, tokens: Tokens) -> Enumeration:
    """Up to and with the closing parenthesis. A member may stand in parentheses of its own."""
    members: dict[str, None] = {}
    while tokens.peek() != ")":
        wrapped = tokens.peek() == "("
        tokens.index += wrapped
        if (member := _name(tokens)) == "par":
            raise _refusal(name, "has parameters", tokens)
        if wrapped and tokens.consume() != ")":
            raise _refusal(name, f"has a constructor with fields, {member}", tokens)
        if member in members:
            raise tokens.error(f"{member} is already declared")
        members[member] = None
    tokens.consume()
    if not members:
        raise tokens.error(f"the datatype {name} has no constructor")
    return Enumeration(name, tuple(members))


def read_enumerations(tokens: Tokens, single: bool) -> list[Enumeration]:
    """As `S ((a) (b))` if single, and else as `((S 0)) (((a) (b)))` or z3's older `() ((S a b))`."""
    names = [_name(tokens)] if single else []
    if not single:
        _expect(tokens, "(")
        while (token := tokens.consume()) != ")":
            if token != "(":
                raise _refusal(token, "is a parameter", tokens)
            names.append(_name(tokens))
            if tokens.consume() != "0":
                raise _refusal(names[-1], "has parameters", tokens)
            _expect(tokens, ")")
        _expect(tokens, "(")
    sorts: list[Enumeration] = []
    while len(sorts) < len(names) or (not names and tokens.peek() != ")"):
        _expect(tokens, "(")
        sorts.append(_members(names[len(sorts)] if names else _name(tokens), tokens))
    if not single:
        _expect(tokens, ")")
    return sorts


def read_match(tokens: Tokens, terms: Terms, read: Callable[[dict[str, int]], int]) -> int:
    """From after the keyword to its end. `read` takes a term, with more names bound."""
    start, subject = tokens.index, read({})
    if not isinstance(sort := terms.sort(subject), Enumeration):
        raise tokens.error(f"match takes a term of an enumeration, not {sort}", start)
    members, results = sort.members, dict[str, int]()
    tokens.expect("(", "the cases of match")
    while tokens.peek() != ")":
        tokens.expect("(", "a case of match")
        pattern = symbol_key(tokens.word("a case of match"))
        result = read({} if pattern in members else {pattern: subject})
        results = dict.fromkeys([pattern] if pattern in members else members, result) | results
        tokens.expect(")", "a case of match")
    tokens.consume()
    if missing := [member for member in members if member not in results]:
        raise tokens.error(f"this match has no case for {missing[0]}", start - 1)
    result = results[members[-1]]
    for code in reversed(range(len(members) - 1)):
        test = is_member(terms, subject, terms.value(code, sort))
        result = terms.apply(kinds.ITE, test, results[members[code]], result)
    tokens.expect(")", "match")
    return result
