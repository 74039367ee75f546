"""Reads the declarations of datatypes that are enumerations, and refuses the others by name."""

from eager_smt.base.errors import UnsupportedError
from eager_smt.problem.sorts import Enumeration
from eager_smt.readers.smtlib.tokens import Tokens, symbol_key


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
