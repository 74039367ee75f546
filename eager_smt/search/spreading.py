"""Moves variables within the room that their atoms leave, so that arguments do not coincide by chance.

The simplex leaves every free variable at 0, and each pair of those would cost a congruence lemma.
See de Moura and Bjørner, "Model-based theory combination" (2008).
"""

import math
from collections import defaultdict
from collections.abc import Iterable

from eager_smt.arithmetic.evaluate import Values
from eager_smt.arithmetic.linear import Inequality, value_of
from eager_smt.base.numerals import Number, ratio


class Spreader:
    def __init__(self, rows: Iterable[Inequality], values: Values) -> None:
        """The values satisfy the rows, and go on doing so."""
        self._values = values
        self._rows: dict[int, list[tuple[int, Inequality]]] = defaultdict(list)
        for row in rows:
            for variable, coefficient in row.terms:
                self._rows[variable].append((coefficient, row))
        self._taken: dict[Number, Number] = {value: value + 1 for value in values.values()}
        """Each value in use, with a higher one up to which all whole steps are in use too."""

    def move(self, variable: int) -> bool:
        """By whole steps, to a value that nothing has. False if there is no room for that."""
        value: Number = self._values.get(variable, 0)
        down, up = self._room(variable)
        starts = [value] if up == math.inf else [value, value - int(min(down, len(self._taken)))]
        for start in starts:
            if (free := self._free_from(start)) - value <= up:
                self._values[variable], self._taken[free] = free, free + 1
                return free != value
        return False

    def _room(self, variable: int) -> tuple[float, float]:
        """The whole steps that it can take downwards and upwards."""
        down = up = math.inf
        for coefficient, (terms, bound, strict) in self._rows[variable]:
            slack = ratio(bound - value_of(terms, self._values), abs(coefficient))
            steps = math.ceil(slack) - 1 if strict else math.floor(slack)
            down, up = (min(down, steps), up) if coefficient < 0 else (down, min(up, steps))
        return down, up

    def _free_from(self, value: Number) -> Number:
        passed = []
        while value in self._taken:
            passed.append(value)
            value = self._taken[value]
        self._taken |= dict.fromkeys(passed, value)
        return value
