"""Makes a sudoku that has exactly one solution, and from which no clue can be removed.

Usage: python samples/make_sudoku.py [SEED]
"""

import random
import sys

import eager_smt

Cell = tuple[int, int]
Grid = dict[Cell, int]


def name(cell: Cell) -> str:
    return f"r{cell[0] + 1}c{cell[1] + 1}"


def cells(box: int) -> list[Cell]:
    return [(row, column) for row in range(box * box) for column in range(box * box)]


def script(box: int, clues: Grid) -> str:
    lines = [
        f"(declare-const {name(c)} Int) (assert (<= 1 {name(c)} {box**2}))" for c in cells(box)
    ]
    for unit in (lambda c: c[0], lambda c: c[1], lambda c: c[0] // box * box + c[1] // box):
        for number in range(box * box):
            members = " ".join(name(cell) for cell in cells(box) if unit(cell) == number)
            lines.append(f"(assert (distinct {members}))")
    lines += [f"(assert (= {name(cell)} {digit}))" for cell, digit in sorted(clues.items())]
    return "\n".join(lines)


def make_puzzle(box: int, seed: int) -> Grid:
    chance = random.Random(seed)
    digits = chance.sample(range(1, box * box + 1), box * box)
    model = eager_smt.solve(
        script(box, {(0, i): digit for i, digit in enumerate(digits)}), jobs=1
    ).model
    assert model is not None
    clues = {cell: model[name(cell)] for cell in cells(box)}
    # A clue that is needed now is still needed among fewer clues, so one pass is enough.
    for cell in chance.sample(cells(box), len(clues)):
        fewer = {other: digit for other, digit in clues.items() if other != cell}
        if len(list(eager_smt.solutions(script(box, fewer), limit=2))) == 1:
            clues = fewer
    return clues


if __name__ == "__main__":
    puzzle = make_puzzle(3, int(sys.argv[1]) if len(sys.argv) > 1 else 0)
    for row in range(9):
        print(*[puzzle.get((row, column), ".") for column in range(9)])
