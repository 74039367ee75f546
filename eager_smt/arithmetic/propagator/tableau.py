"""Sparse equations over machine integers. Each row adds up to 0, and defines its basic column."""

from array import array

_HALF_A_WORD = 1 << 61
"""Two products of at most this size add up within 64 bits."""


def integers(count: int, value: int) -> "array[int]":
    return array("q", [value]) * count


def _doubled(old: "array[int]") -> "array[int]":
    return array("q", bytes(old)) * 2


def _padded(old: "array[int]", count: int, value: int) -> "array[int]":
    """A copy with room for one more than `count`, since a memory view cannot be empty."""
    return array("q", bytes(old)) + integers(count + 1 - len(old), value)


def _gcd(a: int, b: int) -> int:
    while b:
        a, b = b, a % b
    return a


class Tableau:
    """Entries are linked along their row and their column, and -1 ends each list."""

    def __init__(self, columns: int, sums: list[list[tuple[int, int]]]) -> None:
        self.rows = self.lost = self.steps = 0
        room = 2 * sum(map(len, sums)) + 1
        self.row, self.column, self.factor = integers(room, 0), integers(room, 0), integers(room, 0)
        self.after, self.below, self.above = integers(room, 0), integers(room, 0), integers(room, 0)
        self._used, self._spare = 0, -1
        self.first = self.own = self.top = self.row_of = self._met = integers(1, -1)
        self.length = self._largest = self.height = self._spread = integers(1, 0)
        self.extend(columns, sums)

    def extend(self, columns: int, sums: list[list[tuple[int, int]]]) -> None:
        """Keep the basis, and add the sums that are new.

        Each starts with its basic column, and no factor is over 2**61 in size.
        """
        rows = len(sums)
        self.first, self.own = _padded(self.first, rows, -1), _padded(self.own, rows, -1)
        self.length, self._largest = _padded(self.length, rows, 0), _padded(self._largest, rows, 0)
        self.top, self.row_of = _padded(self.top, columns, -1), _padded(self.row_of, columns, -1)
        self.height, self._met = _padded(self.height, columns, 0), _padded(self._met, columns, -1)
        self._spread = _padded(self._spread, columns, 0)
        for row in range(self.rows, rows):
            for column, factor in reversed(sums[row]):
                self._add(row, column, factor)
            self.own[row] = self.first[row]
            self.row_of[self.column[self.own[row]]] = row
            self._reduce(row)
            self._substitute_basic(row)
        self.rows = rows

    def _substitute_basic(self, row: int) -> None:
        entry = self.first[row]
        while entry >= 0:
            source = self.row_of[self.column[entry]]
            if source < 0 or source == row:
                entry = self.after[entry]
                continue
            self._scatter(source, 1)
            self._eliminate(entry, self.own[source])
            self._scatter(source, 0)
            entry = self.first[row]

    def _add(self, row: int, column: int, factor: int) -> None:
        entry = self._spare
        if entry >= 0:
            self._spare = self.after[entry]
        else:
            entry = self._used
            self._used += 1
            if entry == len(self.row):
                self._grow()
        self.row[entry], self.column[entry], self.factor[entry] = row, column, factor
        self.after[entry], self.first[row] = self.first[row], entry
        self.above[entry], self.below[entry] = -1, self.top[column]
        if self.top[column] >= 0:
            self.above[self.top[column]] = entry
        self.top[column] = entry
        self.length[row] += 1
        self.height[column] += 1

    def _grow(self) -> None:
        self.row, self.column = _doubled(self.row), _doubled(self.column)
        self.factor, self.after = _doubled(self.factor), _doubled(self.after)
        self.below, self.above = _doubled(self.below), _doubled(self.above)

    def _remove(self, entry: int, before: int) -> None:
        row, column = self.row[entry], self.column[entry]
        above, below = self.above[entry], self.below[entry]
        if before < 0:
            self.first[row] = self.after[entry]
        else:
            self.after[before] = self.after[entry]
        if above < 0:
            self.top[column] = below
        else:
            self.below[above] = below
        if below >= 0:
            self.above[below] = above
        self.after[entry], self._spare = self._spare, entry
        self.length[row] -= 1
        self.height[column] -= 1

    def pivot(self, entry: int) -> None:
        """Make the entry's column the basic one of its row."""
        row, column = self.row[entry], self.column[entry]
        self._scatter(row, 1)
        other = self.top[column]
        while other >= 0:
            following = self.below[other]
            if other != entry:
                self._eliminate(other, entry)
            other = following
        self._scatter(row, 0)
        self.row_of[self.column[self.own[row]]] = -1
        self.own[row], self.row_of[column] = entry, row

    def _scatter(self, row: int, times: int) -> None:
        entry = self.first[row]
        while entry >= 0:
            self._spread[self.column[entry]] = times * self.factor[entry]
            entry = self.after[entry]

    def _eliminate(self, victim: int, pivot: int) -> None:
        """Add the scattered row to the victim's, so that the victim cancels."""
        row, source = self.row[victim], self.row[pivot]
        scale, weight = self.factor[pivot], -self.factor[victim]
        if scale < 0:
            scale, weight = -scale, -weight
        if scale > 1:
            common = _gcd(abs(weight), scale)
            scale, weight = scale // common, weight // common
        if self._overflows(row, scale) or self._overflows(source, abs(weight)):
            self._lose(row)
            return
        self.steps += self.length[row] + self.length[source]
        before, entry = -1, self.first[row]
        while entry >= 0:
            column, following = self.column[entry], self.after[entry]
            self._met[column] = self.steps  # which no other elimination shares
            self.factor[entry] = scale * self.factor[entry] + weight * self._spread[column]
            if self.factor[entry]:
                before = entry
            else:
                self._remove(entry, before)
            entry = following
        entry = self.first[source]
        while entry >= 0:
            if self._met[self.column[entry]] != self.steps:
                self._add(row, self.column[entry], weight * self.factor[entry])
            entry = self.after[entry]
        self._reduce(row)

    def _overflows(self, row: int, times: int) -> bool:
        largest = self._largest[row]
        return (largest | times) >> 30 != 0 and largest > _HALF_A_WORD // times

    def _reduce(self, row: int) -> None:
        common, largest, entry = abs(self.factor[self.own[row]]), 0, self.first[row]
        while entry >= 0:
            size = abs(self.factor[entry])
            largest = max(largest, size)
            if common > 1:
                common = _gcd(size, common)
            entry = self.after[entry]
        if common > 1:
            largest, entry = largest // common, self.first[row]
            while entry >= 0:
                self.factor[entry] //= common
                entry = self.after[entry]
        self._largest[row] = largest

    def _lose(self, row: int) -> None:
        """The other equations stay true without it."""
        self.row_of[self.column[self.own[row]]] = -1
        self.own[row] = -1
        self.lost += 1
        while self.first[row] >= 0:
            self._remove(self.first[row], -1)
