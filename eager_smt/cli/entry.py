"""Where `eager-smt` starts."""

import sys

from eager_smt.cli.process import carry_out, launch
from eager_smt.run import Run


def _program() -> None:
    words = [word for word in sys.argv[1:] if word != "--model"]
    # Programs that use us in place of z3 make this call thousands of times, and building
    # Typer's commands takes longer than a small problem does.
    if sys.argv[1:2] == ["solve"] and len(words) <= 2 and not words[-1].startswith("-"):
        from eager_smt.cli.solving import solve_input
        from eager_smt.hosts.wishes import Wishes

        run, source = Run(), [*words, "-"][1]
        carry_out(run, lambda: solve_input(source, run, Wishes(model="--model" in sys.argv)))
    else:
        from eager_smt.cli.main import app

        app(prog_name="eager-smt")


def main() -> None:
    launch(_program)
