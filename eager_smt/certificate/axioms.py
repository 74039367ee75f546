"""The formulas that a certificate may assume. Each holds in every model, whatever its arguments are."""

from collections.abc import Callable

from eager_smt.certificate.formula import ONE, ZERO, Application, Formulas, Sum, Term, minus


def _application(formulas: Formulas, term: Term) -> Application:
    if (application := formulas.application(term)) is None:
        raise ValueError("an axiom about what is no application")
    return application


def definition(formulas: Formulas, term: Sum) -> int:
    equal, below = formulas.equal, formulas.below
    match _application(formulas, term)[:2]:
        case "ite", (condition, then, otherwise):
            return formulas.ite(condition, equal(term, then), equal(term, otherwise))  # type: ignore[no-any-return]
        case "floor", (number,):
            return formulas.all_of([-below(number, term), below(minus(number, ONE), term)])
        case "/", (dividend, divisor):
            fits = equal(formulas.times(term, divisor), dividend)
        case "div", (dividend, divisor):
            rest = minus(dividend, formulas.times(term, divisor))
            is_small = formulas.any_of([below(rest, divisor), below(rest, minus(ZERO, divisor))])
            fits = formulas.all_of([-below(rest, ZERO), is_small])
        case "mod", (dividend, divisor):
            quotient = formulas.divide("div", dividend, divisor)
            fits = equal(term, minus(dividend, formulas.times(quotient, divisor)))
        case _:
            raise ValueError("a definition of a term that has none")
    return formulas.any_of([equal(divisor, ZERO), fits])


def product(formulas: Formulas, left: Sum, right: Sum) -> int:
    """It is 0 if its first factor is, and positive if both are."""
    result = formulas.times(left, right)
    zeros = [-formulas.equal(left, ZERO), formulas.equal(result, ZERO)]
    signs = [formulas.at_most(left, ZERO), formulas.at_most(right, ZERO)]
    return formulas.all_of(map(formulas.any_of, (zeros, [*signs, formulas.below(ZERO, result)])))


def congruence(formulas: Formulas, left: Term, right: Term) -> int:
    """A function has equal results at equal arguments."""
    first, second = _application(formulas, left), _application(formulas, right)
    if (first.head, first.sort) != (second.head, second.sort):
        raise ValueError("congruence of two functions")
    pairs = zip(first.arguments, second.arguments, strict=True)
    differences = [-formulas.equal(*pair) for pair in pairs]
    return formulas.any_of([*differences, formulas.equal(left, right)])


def read_over_write(formulas: Formulas, array: Term, index: Term) -> int:
    """What a store, or a constant array, has at an index."""
    read = formulas.select(array, index)
    match _application(formulas, array)[:2]:
        case "const", (element,):
            return formulas.equal(read, element)
        case "store", (base, written, element):
            cases = [formulas.equal(read, x) for x in (element, formulas.select(base, index))]
            return formulas.ite(formulas.equal(index, written), *cases)  # type: ignore[no-any-return]
    raise ValueError("read-over-write with no write")


def extensionality(formulas: Formulas, left: Term, right: Term) -> int:
    """Two arrays are equal, or differ at some index."""
    index = formulas.difference(left, right)
    agree = formulas.equal(formulas.select(left, index), formulas.select(right, index))
    return formulas.any_of([formulas.equal(left, right), -agree])


AXIOMS: dict[str, Callable[..., int]] = {
    "definition": definition,
    "product": product,
    "congruence": congruence,
    "read-over-write": read_over_write,
    "extensionality": extensionality,
}
