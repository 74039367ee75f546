"""Bounds on the subdeterminants of an integer matrix, which are what a proved width comes from."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable

from eager_smt.arithmetic.linear import WholeCoefficients, negated


def subdeterminant_bound(rows: Iterable[WholeCoefficients]) -> int:
    """No square submatrix has a determinant of greater size. It is the least of three bounds.

    Hadamard's inequality gives the product of the lengths of the rows, and that of the columns. For
    the third, expand along each row that is no difference. That costs the sum of the sizes of its
    entries, and leaves rows of differences, which are totally unimodular: Seshia and Bryant,
    "Deciding quantifier-free Presburger formulas using parameterized solution bounds" (2004).
    """
    lines = sorted({terms if terms[0][1] > 0 else negated(terms) for terms in rows if terms})
    columns: dict[int, list[int]] = defaultdict(list)
    for terms in lines:
        for variable, coefficient in terms:
            columns[variable].append(coefficient**2)
    by_columns = math.prod(sum(sorted(squares)[-len(columns) :]) for squares in columns.values())
    by_rows = _heaviest_product(lines, lambda terms: sum(c * c for _, c in terms))
    return min(math.isqrt(by_columns), math.isqrt(by_rows), _heaviest_product(lines, _expansion))


def _expansion(terms: WholeCoefficients) -> int:
    coefficients = [c for _, c in terms]
    return 1 if coefficients == [1, -1] else sum(map(abs, coefficients))


def _heaviest_product(
    lines: list[WholeCoefficients], weight: Callable[[WholeCoefficients], int]
) -> int:
    """The largest product of weights among rows that can each have a column of their own.

    The rows of a nonsingular submatrix can. Such sets form a matroid, so the greedy choice is best.
    """
    owner: dict[int, WholeCoefficients] = {}
    full: set[int] = set()
    product = 1
    for terms in sorted(lines, key=weight, reverse=True):
        if weight(terms) > 1 and _match(terms, owner, full):
            product *= weight(terms)
    return product


def _match(terms: WholeCoefficients, owner: dict[int, WholeCoefficients], full: set[int]) -> bool:
    """Give the row a column, moving other rows along a path. `full` columns lead to no free one."""
    came_from: dict[int, int | None] = {v: None for v, _ in terms if v not in full}
    queue = list(came_from)
    for column in queue:
        if column not in owner:
            while (before := came_from[column]) is not None:
                owner[column], column = owner[before], before
            owner[column] = terms
            return True
        onward = [v for v, _ in owner[column] if v not in came_from and v not in full]
        came_from.update(dict.fromkeys(onward, column))
        queue += onward
    full.update(queue)
    return False
