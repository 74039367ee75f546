"""The options that commands share, and the running of a command: progress, statistics, errors."""

import functools
import gc
import inspect
import os
import signal
import sys
from collections.abc import Callable, Iterable
from types import FrameType
from typing import Annotated, Any, NoReturn

import typer

from eager_smt.cli.progress import Progress
from eager_smt.errors import EagerSmtError, LimitError, OptionError
from eager_smt.options import Cardinality, Encoding, Options, Theory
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
    "max_expansion": (int, "Limits", "N", "Tokens that defined functions expand to."),
}
ENCODING = [name for name, flag in _FLAGS.items() if flag[1] == "Encoding"]
SEARCH = ["solver", "jobs", "seed"]
FILE_LIMITS = ["timeout", "max_clauses", "max_variables", "max_input"]
LIMITS = [name for name, flag in _FLAGS.items() if flag[1] == "Limits"]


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
            try:
                with Progress() as run.progress:
                    command(run, **arguments)
            except (
                BrokenPipeError
            ):  # the reader has had enough, as `head` does; Typer would exit with 1
                _drop_output()
                return
            if stats:
                from eager_smt.report.statistics import print_statistics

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


def note(message: str) -> None:
    print(f"eager-smt: {message}", file=sys.stderr, flush=True)


def exit_status(error: EagerSmtError) -> int:
    return 3 if isinstance(error, LimitError) else 2 if isinstance(error, OptionError) else 1


def _terminate(number: int, _: FrameType | None) -> NoReturn:
    raise SystemExit(128 + number)  # unwinds, so drafts are removed and children ended


def _drop_output() -> None:
    """Send what standard output still holds to the null device, so that exiting cannot fail on it."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def launch(app: typer.Typer) -> NoReturn:
    """Run a Typer application, and turn each way that it can fail into one line and an exit status."""
    os.environ.setdefault(
        "OPENBLAS_NUM_THREADS", "1"
    )  # NumPy does no linear algebra here, and threads cost time
    gc.set_threshold(200_000, 50, 100)  # a large formula is millions of tuples, none in a cycle
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), _terminate)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        try:
            app()
        finally:
            sys.stdout.flush()
    except EagerSmtError as error:
        note(f"error: {error}")
        status = exit_status(error)
    except MemoryError:
        note("error: out of memory; try a lower --max-clauses, --encoding binary, or --jobs 1")
        status = 3
    except KeyboardInterrupt:
        status = 130
    except OSError as error:
        status = 0 if isinstance(error, BrokenPipeError) else 1
        if status:
            note(f"error: {error.filename or 'cannot write'}: {error.strerror}")
    else:
        status = 0
    _drop_output()
    sys.exit(status)
