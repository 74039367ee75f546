"""`fzn-eager-smt`: the program that MiniZinc runs, with MiniZinc's flags."""

from dataclasses import replace
from typing import Annotated

import typer

from eager_smt.cli.process import launch
from eager_smt.cli.shared import ENCODING, LIMITS, Input, with_run
from eager_smt.hosts.wishes import Wishes
from eager_smt.run import Run

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


@app.command()
@with_run([*ENCODING, "solver", *LIMITS])
def fzn(
    run: Run,
    source: Input = "-",
    every: Annotated[
        bool, typer.Option("-a", "--all-solutions", help="All solutions, or each better one.")
    ] = False,
    limit: Annotated[
        int, typer.Option("-n", "--num-solutions", min=0, help="Stop after this many solutions.")
    ] = 0,
    intermediate: Annotated[
        bool, typer.Option("-i", "--intermediate", help="Print each better solution.")
    ] = False,
    free: Annotated[
        bool, typer.Option("-f", "--free-search", help="Ignore search annotations and warm starts.")
    ] = False,
    statistics: Annotated[
        bool, typer.Option("-s", "--statistics", help="Print statistics.")
    ] = False,
    milliseconds: Annotated[
        int, typer.Option("-t", "--time-limit", min=0, help="In milliseconds.")
    ] = 0,
    jobs: Annotated[
        int | None, typer.Option("-p", "--parallel", min=1, help="Processes to race.")
    ] = None,
    seed: Annotated[
        int, typer.Option("-r", "--random-seed", help="The SAT solver's random seed.")
    ] = 0,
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
    launch(app)
