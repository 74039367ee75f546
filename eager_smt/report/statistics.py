"""What `--stats` prints."""

import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table

from eager_smt.run import Choice, Stats, first_few

_MOST_ROWS = 12
CHOICE_HEADS = ("group", "variables", "atoms", "fragment", "encoding", "clauses", "why")


def plain_console(stderr: bool = False) -> Console:
    """A console for which users' brackets and colons are text, and which cuts no line in a pipe."""
    terminal = (sys.stderr if stderr else sys.stdout).isatty()
    return Console(
        stderr=stderr, markup=False, emoji=False, highlight=False, width=None if terminal else 400
    )


def table_of(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    rows = list(rows)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for position, head in enumerate(heads):
        numeric = position > 0 and all(row[position][:1].isdigit() for row in rows)
        table.add_column(head, justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*row)
    return table


def choice_rows(choices: Sequence[Choice]) -> list[tuple[str, ...]]:
    """The largest groups one by one, and the rest summed by encoding."""
    ranked = sorted(choices, key=lambda choice: (-choice.clauses, -choice.atoms))
    rest: dict[tuple[str, str], list[Choice]] = defaultdict(list)
    for choice in ranked[_MOST_ROWS:]:
        rest[choice.fragment, choice.encoding].append(choice)
    return [
        (
            f"{len(group)} more groups" if len(group) > 1 else first_few(group[0].names),
            f"{sum(len(choice.names) for choice in group):,}",
            f"{sum(choice.atoms for choice in group):,}",
            group[0].fragment,
            group[0].encoding,
            f"{sum(choice.clauses for choice in group):,}",
            group[0].reason if len(group) == 1 else "",
        )
        for group in [*[[choice] for choice in ranked[:_MOST_ROWS]], *rest.values()]
    ]


def print_statistics(stats: Stats) -> None:
    console = plain_console(stderr=True)
    clauses = [(kind, f"{count:,}") for kind, count in stats.clauses.items() if count]
    tables: list[tuple[Sequence[str], Sequence[Sequence[str]]]] = [
        (CHOICE_HEADS, choice_rows(stats.choices)),
        (
            ("kind", "clauses"),
            clauses and [*clauses, ("total", f"{sum(stats.clauses.values()):,}")],
        ),
        (("counted", "number"), [(name, f"{count:,}") for name, count in stats.counts.items()]),
        (
            ("phase", "seconds"),
            [(phase, f"{seconds:.3f}") for phase, seconds in stats.seconds.items()],
        ),
    ]
    if stats.strategy:
        console.print(f"strategy: {stats.strategy}\n")
    if stats.solver:
        console.print(f"SAT solver: {stats.solver}\n")
    for heads, rows in tables:
        if rows:
            console.print(table_of(heads, rows), "")
