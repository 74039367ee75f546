"""The options that commands share."""

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Annotated, Any

import typer

from eager_smt.base.options import Cardinality, Encoding, Options, Theory
from eager_smt.cli.process import carry_out, note
from eager_smt.run import Run

Input = Annotated[
    str,
    typer.Argument(
        metavar="IN", help="The input file, or - for standard input.", show_default=False
    ),
]
OutputFile = Annotated[
    str,
    typer.Option(
        "--output", "-o", metavar="FILE", help="Where to write; .gz, .bz2, .xz and .zst compress."
    ),
]
Check = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Which check-sat of the script to take.")
]
Project = Annotated[
    str | None, typer.Option(metavar="X,Y", help="Tell solutions apart by these variables only.")
]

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
        int | None,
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
        str | None,
        "Search",
        "NAME_OR_COMMAND",
        "A PySAT solver, resolution, or an outside command.",
    ),
    "jobs": (
        int | None,
        "Search",
        "N",
        "Processes to race; by default one for each core. 1 is deterministic.",
    ),
    "seed": (int, "Search", "N", "The SAT solver's random seed."),
    "cluster": (str | None, "Search", "ADDRESS", "Spread the work over this Dask scheduler."),
    "timeout": (float | None, "Limits", "SECONDS", "Give up after this long."),
    "max_clauses": (int, "Limits", "N", "Clauses in a CNF."),
    "max_variables": (int, "Limits", "N", "Variables in a CNF."),
    "max_input": (int, "Limits", "BYTES", "Size of the input, after decompression."),
    "max_nesting": (int, "Limits", "N", "Depth of a term."),
    "max_digits": (int, "Limits", "N", "Digits of a numeral."),
    "max_expansion": (int, "Limits", "N", "Tokens that functions and quantifiers expand to."),
}
ENCODING = [name for name, flag in _FLAGS.items() if flag[1] == "Encoding"]
SEARCH = ["solver", "jobs", "seed"]
FILE_LIMITS = ["timeout", "max_clauses", "max_variables", "max_input"]
LIMITS = [name for name, flag in _FLAGS.items() if flag[1] == "Limits"]


def minizinc_flags() -> dict[str, tuple[object, str]]:
    """`minizinc` keeps `--solver` for itself, and has its own time limit."""
    names = [name for name in ENCODING + LIMITS if name != "timeout"]
    return {name: (_FLAGS[name][0], _FLAGS[name][3]) for name in names}


def _parameter(name: str, kind: Any, option: Any, default: Any) -> inspect.Parameter:
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )


def with_run(names: Iterable[str]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command the named shared options and `--stats`. It gets them as its first argument."""
    names = list(names)

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def wrapper(*, stats: bool, **arguments: Any) -> None:
            run = Run.start(Options(**{name: arguments.pop(name) for name in names}))
            if run.options.solver:
                from eager_smt.sat.solvers import ambiguity

                if remark := ambiguity(run.options.solver):
                    note(remark)
            carry_out(run, functools.partial(command, run, **arguments))
            if stats:
                from eager_smt.cli.statistics import print_statistics

                print_statistics(run.stats)

        parameters = list(inspect.signature(command).parameters.values())[1:]
        show = typer.Option(
            "--stats", help="Show the encodings chosen, clauses by kind, and time by phase."
        )
        parameters.append(_parameter("stats", bool, show, False))
        for name in names:
            kind, panel, metavar, text = _FLAGS[name]
            flag, default = "--" + name.replace("_", "-"), getattr(Options, name)
            option = typer.Option(
                flag, metavar=metavar, help=text, rich_help_panel=panel, show_default=bool(default)
            )
            parameters.append(_parameter(name, kind, option, "" if kind is str else default))
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return wrapper

    return decorate
