"""The options that commands share."""

import functools
import sys
from collections.abc import Callable, Iterable
from typing import Any, NoReturn, get_args

import click

from eager_smt.base.options import Cardinality, Encoding, Options, Theory
from eager_smt.cli.process import carry_out, launch, note
from eager_smt.run import Run

Callback = Callable[..., None]
Decorator = Callable[[Callback], Callback]


def flag(*names: str, text: str) -> Decorator:
    return click.option(*names, is_flag=True, help=text)


def count_option(*names: str, text: str) -> Decorator:
    return click.option(*names, type=click.IntRange(1), metavar="N", help=text)


INPUT = click.argument("source", metavar="[IN]", default="-")
OUTPUT = click.option(
    "--output",
    "-o",
    default="-",
    metavar="FILE",
    help="Where to write; .gz, .bz2, .xz and .zst compress.",
)
CHECK = count_option("--check", text="Which check-sat of the script to take.")
PROJECT = click.option(
    "--project", metavar="X,Y", help="Tell solutions apart by these variables only."
)

_FLAGS: dict[str, tuple[Any, str, str | None, str]] = {
    "encoding": (
        Encoding,
        "Encoding",
        "NAME",
        "auto, direct, order, binary, onehot, hierarchical, lazy or lemmas.",
    ),
    "cardinality": (
        Cardinality,
        "Encoding",
        "FORM",
        "auto, pairwise, bitwise, sequential, totalizer or network.",
    ),
    "plain": (bool, "Encoding", None, "Turn every optimisation off, for the textbook's clauses."),
    "static": (bool, "Encoding", None, "Do none of the solving while translating."),
    "eliminate": (
        str,
        "Encoding",
        "A,B,C",
        "Use the direct encoding, and eliminate in this order.",
    ),
    "bits": (
        int,
        "Encoding",
        "N",
        "Narrow each number to N bits. Solutions are real; unsat is not.",
    ),
    "theory": (
        Theory,
        "Encoding",
        "NAME",
        "The checker for refinement: auto, graph, elimination or simplex.",
    ),
    "solver": (
        str,
        "Search",
        "NAME_OR_COMMAND",
        "A PySAT solver, resolution, or an outside command.",
    ),
    "jobs": (
        int,
        "Search",
        "N",
        "Processes to race; by default one for each core. 1 is deterministic.",
    ),
    "seed": (int, "Search", "N", "The SAT solver's random seed."),
    "cluster": (str, "Search", "ADDRESS", "Spread the work over this Dask scheduler."),
    "timeout": (float, "Limits", "SECONDS", "Give up after this long."),
    "max_clauses": (int, "Limits", "N", "Clauses in a CNF."),
    "max_variables": (int, "Limits", "N", "Variables in a CNF."),
    "max_input": (int, "Limits", "BYTES", "Size of the input, after decompression."),
    "max_nesting": (int, "Limits", "N", "Depth of a term."),
    "max_digits": (int, "Limits", "N", "Digits of a numeral."),
    "max_expansion": (int, "Limits", "N", "Tokens that functions and quantifiers expand to."),
}
ENCODING = [name for name, (_, section, _, _) in _FLAGS.items() if section == "Encoding"]
SEARCH = ["solver", "jobs", "seed"]
FILE_LIMITS = ["timeout", "max_clauses", "max_variables", "max_input"]
LIMITS = [name for name, (_, section, _, _) in _FLAGS.items() if section == "Limits"]


def minizinc_flags() -> dict[str, tuple[object, str]]:
    """`minizinc` keeps `--solver` for itself, and has its own time limit."""
    names = [name for name in ENCODING + LIMITS if name != "timeout"]
    return {name: (_FLAGS[name][0], _FLAGS[name][3]) for name in names}


class _SharedOption(click.Option):
    def __init__(self, name: str) -> None:
        kind, self.section, metavar, text = _FLAGS[name]
        default = "" if name == "eliminate" else getattr(Options, name)
        super().__init__(
            ["--" + name.replace("_", "-")],
            type=click.Choice(get_args(kind)) if get_args(kind) else kind,
            is_flag=kind is bool or None,
            default=default,
            show_default=bool(default),
            metavar=metavar,
            help=text,
        )


class _Command(click.Command):
    """Its help has the shared options in sections, after its own."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "section", "Options"), []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)


def command(
    group: click.Group | None, shared: Iterable[str], name: str | None = None
) -> Callable[[Callback], click.Command]:
    """A command with some shared options and `--stats`. It gets them as its first argument, a `Run`."""
    shared = list(shared)

    def decorate(callback: Callback) -> click.Command:
        @functools.wraps(callback)
        def wrapper(*, stats: bool, **arguments: Any) -> None:
            run = Run.start(Options(**{option: arguments.pop(option) for option in shared}))
            if run.options.solver:
                from eager_smt.sat.choice import ambiguity

                if remark := ambiguity(run.options.solver):
                    note(remark)
            carry_out(run, functools.partial(callback, run, **arguments))
            if stats:
                from eager_smt.cli.statistics import print_statistics

                print_statistics(run.stats)

        summary = (callback.__doc__ or "").partition("\n")[0]
        made = click.command(name, _Command, short_help=summary)(wrapper)
        text = "Show the encodings chosen, clauses by kind, and time by phase."
        made.params += [
            click.Option(["--stats"], is_flag=True, help=text),
            *map(_SharedOption, shared),
        ]
        if group:
            group.add_command(made)
        return made

    return decorate


def start(program: click.Command, name: str) -> NoReturn:
    """In place of Click's own `main`, which has other ideas on Ctrl-C and broken pipes."""

    def run() -> None:
        try:
            with program.make_context(name, sys.argv[1:], max_content_width=100) as context:
                program.invoke(context)
        except click.ClickException as error:
            error.show()
            raise SystemExit(error.exit_code) from None
        except click.exceptions.Exit as done:
            raise SystemExit(done.exit_code) from None

    launch(run)
