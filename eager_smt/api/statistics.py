"""What the planner chose, as the rows that `--stats` and `explain` show."""

from collections import defaultdict
from collections.abc import Sequence

from eager_smt.run import Choice, first_few

_MOST_ROWS = 12
CHOICE_HEADS = ("group", "variables", "atoms", "fragment", "route", "encoding", "clauses", "why")


def choice_rows(choices: Sequence[Choice]) -> list[tuple[str, ...]]:
    """The largest groups one by one, and the rest summed by encoding."""
    ranked = sorted(choices, key=lambda choice: (-choice.clauses, -choice.atoms))
    rest: dict[tuple[str, ...], list[Choice]] = defaultdict(list)
    for choice in ranked[_MOST_ROWS:]:
        rest[choice.fragment, choice.route, choice.encoding].append(choice)
    return [
        (
            f"{len(group)} more groups" if len(group) > 1 else first_few(group[0].names),
            f"{sum(len(choice.names) for choice in group):,}",
            f"{sum(choice.atoms for choice in group):,}",
            group[0].fragment,
            group[0].route,
            group[0].encoding,
            f"{sum(choice.clauses for choice in group):,}",
            group[0].reason if len(group) == 1 else "",
        )
        for group in [*[[choice] for choice in ranked[:_MOST_ROWS]], *rest.values()]
    ]
