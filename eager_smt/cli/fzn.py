"""`fzn-eager-smt`: the program that MiniZinc runs, with MiniZinc's flags."""

from dataclasses import replace

import click

from eager_smt.cli.shared import ENCODING, INPUT, LIMITS, command, count_option, flag, start
from eager_smt.hosts.wishes import Wishes
from eager_smt.run import Run

_WHOLE = click.IntRange(0)


@command(None, [*ENCODING, "solver", *LIMITS])
@INPUT
@flag("-a", "--all-solutions", "every", text="All solutions, or each better one.")
@click.option(
    "-n", "--num-solutions", "limit", type=_WHOLE, default=0, help="Stop after this many solutions."
)
@flag("-i", "--intermediate", text="Print each better solution.")
@flag("-f", "--free-search", "free", text="Ignore search annotations and warm starts.")
@flag("-s", "--statistics", text="Print statistics.")
@click.option("-t", "--time-limit", "milliseconds", type=_WHOLE, default=0, help="In milliseconds.")
@count_option("-p", "--parallel", "jobs", text="Processes to race.")
@click.option("-r", "--random-seed", "seed", default=0, help="The SAT solver's random seed.")
def fzn(
    run: Run,
    source: str,
    every: bool,
    limit: int,
    intermediate: bool,
    free: bool,
    statistics: bool,
    milliseconds: int,
    jobs: int | None,
    seed: int,
) -> None:
    """Solve FlatZinc through CNF."""
    run.options = replace(
        run.options, timeout=milliseconds / 1000 or run.options.timeout, jobs=jobs, seed=seed
    )
    run.restart_clock()
    from eager_smt.base.files import read_text
    from eager_smt.hosts.minizinc_driver import solve_flatzinc

    text = read_text(source, run.options)
    solve_flatzinc(
        text,
        run,
        Wishes(all=every, limit=limit or None),
        intermediate=intermediate,
        statistics=statistics,
        free=free,
    )


def main() -> None:
    start(fzn, "fzn-eager-smt")
