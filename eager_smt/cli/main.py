"""The commands of `eager-smt`. Each imports what it needs when it runs, so `--help` is quick."""

from pathlib import Path

import click

from eager_smt.base.errors import InputError, OptionError, Place
from eager_smt.base.options import split_names
from eager_smt.base.version import __version__
from eager_smt.cli.process import note
from eager_smt.cli.shared import (
    CHECK,
    ENCODING,
    FILE_LIMITS,
    INPUT,
    LIMITS,
    OUTPUT,
    PROJECT,
    SEARCH,
    command,
    count_option,
    flag,
    minizinc_flags,
)
from eager_smt.run import Run, first_few

_NO_MAP = flag("--no-map", text="Leave out the comments that decode needs.")
_PATH = click.Path(path_type=Path)
_PASSED_ON = "Passed on to solve."


def _names(text: str | None) -> tuple[str, ...] | None:
    return None if text is None else split_names(text)


@click.group()
@click.version_option(__version__, message="eager-smt %(version)s", help="Print the version.")
def app() -> None:
    """Compile SMT-LIB and FlatZinc to CNF, and turn SAT answers back into numbers.

    IN is a file, or - for standard input, which is the default.
    """


@command(app, ENCODING + SEARCH + LIMITS)
@INPUT
@OUTPUT
@CHECK
@_NO_MAP
@flag("--counting", text="Keep the number of solutions, for a model counter.")
@PROJECT
@flag("--wcnf", text="Write the objectives as soft clauses, for MaxSAT.")
@flag("--simplify", text="Then eliminate variables by resolution.")
def encode(
    run: Run,
    source: str,
    output: str,
    check: int | None,
    no_map: bool,
    counting: bool,
    project: str | None,
    wcnf: bool,
    simplify: bool,
) -> None:
    """Translate SMT-LIB or FlatZinc to DIMACS."""
    from eager_smt.api.sources import load_text
    from eager_smt.api.translate import translate
    from eager_smt.base.files import open_output, read_text

    _refuse_to_overwrite(source, output)
    problem = load_text(read_text(source, run.options), run, check).problem
    if problem.objectives and not wcnf:
        note("the CNF leaves out the objective; --wcnf keeps it")
    stored = translate(problem, run, counting=counting, project=_names(project), wcnf=wcnf)
    stored = stored.simplified() if simplify else stored
    with run.phase("write"), open_output(output) as stream:
        stored.write(stream, not no_map)


def _refuse_to_overwrite(source: str, output: str) -> None:
    if Path(source).is_file() and Path(output).is_file() and Path(source).samefile(output):
        raise OptionError(f"{output} is the input; write to another file")


@command(app, FILE_LIMITS)
@click.argument("cnf")
@click.argument("answer", default="-")
def decode(run: Run, cnf: str, answer: str) -> None:
    """Turn a SAT solver's answer back into a model.

    CNF is a file from encode or simplify. ANSWER is the SAT solver's output, or - for standard input.
    """
    from eager_smt.base.files import read_text
    from eager_smt.cli.answers import print_answer
    from eager_smt.cnf.answer import read_answer
    from eager_smt.cnf.stored import read_stored

    if cnf == answer == "-":
        raise OptionError("the CNF and the answer cannot both come from standard input")
    with run.phase("read"):
        stored = read_stored(read_text(cnf, run.options), run, weighted=True)
        if not stored.has_map:
            raise InputError(
                "this CNF has no map: it is not from eager-smt, or was written with --no-map",
                Place(cnf),
            )
        verdict = read_answer(read_text(answer, run.options), stored.cnf)
    print_answer(stored, verdict, run)


@command(app, [*ENCODING, *SEARCH, "cluster", *LIMITS])
@INPUT
@flag("--model", text="Print the model after each sat.")
@flag("--all", "every", text="Print every solution.")
@count_option("--limit", text="With --all: stop after N solutions.")
@count_option("--sample", text="Print N near-uniform random solutions.")
@PROJECT
@click.option("--proof", type=_PATH, metavar="DIR", help="Write a certificate that check verifies.")
@CHECK
def solve(
    run: Run,
    source: str,
    model: bool,
    every: bool,
    limit: int | None,
    sample: int | None,
    project: str | None,
    proof: Path | None,
    check: int | None,
) -> None:
    """Run an SMT-LIB script as a solver does, or solve FlatZinc or DIMACS."""
    from eager_smt.cli.solving import solve_input
    from eager_smt.hosts.wishes import Wishes

    if proof:
        from eager_smt.certificate.writer import claim_folder

        claim_folder(proof)
    if sample and (every or limit or proof):
        raise OptionError("--sample goes with none of --all, --limit and --proof")
    if (limit or project) and not (every or sample):
        raise OptionError("--limit and --project need --all")
    if check and not proof:
        raise OptionError("solve answers every check; --check is for --proof")
    if every and proof:
        raise OptionError("a certificate is for one answer, not for --all")
    solve_input(source, run, Wishes(model, every, limit, _names(project), sample), proof, check)


@command(app, ENCODING + SEARCH + LIMITS)
@INPUT
@PROJECT
@CHECK
@flag("--approximate", text="Estimate it with ApproxMC, and say how closely.")
def count(run: Run, source: str, project: str | None, check: int | None, approximate: bool) -> None:
    """Print the number of solutions, over the Booleans and integers."""
    from eager_smt.api.sources import load_text
    from eager_smt.base.files import read_text
    from eager_smt.base.numerals import number_text
    from eager_smt.search import counting, enumeration, hashing

    problem = load_text(read_text(source, run.options), run, check).problem
    variables = enumeration.projection(problem, _names(project))
    counter = hashing.approximate_count if approximate else counting.exact_count
    print(number_text(counter(problem, variables, run)))
    if approximate:
        note(hashing.GUARANTEE)
    if project is None and (others := sorted(set(problem.declared).difference(variables))):
        names = first_few([problem.graph.name(other) for other in others])
        kinds = (
            "reals, functions, arrays or elements"
            if problem.graph.sorts.keys() & others
            else "reals"
        )
        note(f"solutions that differ only in {kinds} ({names}) count as one")


@command(app, ENCODING + SEARCH + LIMITS)
@INPUT
@CHECK
@click.option("--html", metavar="FILE", help="Write the steps and the graph as one web page.")
@click.option("--dot", metavar="FILE", help="Write the constraint graph for Graphviz.")
@click.option("--latex", metavar="FILE", help="Write the steps as a LaTeX document.")
def explain(
    run: Run, source: str, check: int | None, html: str | None, dot: str | None, latex: str | None
) -> None:
    """Show the translation step by step."""
    from eager_smt.explain.explanation import explain_input

    for output in (html, dot, latex):
        _refuse_to_overwrite(source, output or "-")
    explain_input(source, run, check, html, dot, latex)


@command(app, FILE_LIMITS)
@INPUT
@OUTPUT
@_NO_MAP
def simplify(run: Run, source: str, output: str, no_map: bool) -> None:
    """Eliminate Boolean variables from a CNF by resolution."""
    from eager_smt.base.files import open_output, read_text
    from eager_smt.cnf.stored import read_stored

    with run.phase("read"):
        stored = read_stored(read_text(source, run.options), run)
    simpler = stored.simplified()
    run.stats.counts |= {
        "clauses before": stored.cnf.clause_count,
        "clauses after": simpler.cnf.clause_count,
    }
    with run.phase("write"), open_output(output) as stream:
        simpler.write(stream, not no_map)


@command(app, ["max_input"], "check")
@click.argument("folder", type=_PATH, metavar="DIR")
def check_certificate(run: Run, folder: Path) -> None:
    """Verify a certificate from solve --proof, and say what was checked and what is trusted."""
    from eager_smt.certificate.checker import check_folder

    print("\n".join(check_folder(folder, run.options)))


@command(app, ["cluster"])
@click.argument("paths", type=_PATH, nargs=-1, required=True, metavar="PATH...")
@click.option("--with", "peers", metavar="Z3,YICES,CVC5", help="By default, those installed.")
@click.option(
    "--timeout",
    type=click.FloatRange(0.01),
    default=30,
    show_default=True,
    metavar="SECONDS",
    help="The limit for each run.",
)
@click.option("--flags", default="", help="More options for eager-smt solve.")
@click.option("--encoding", metavar="NAME", help=_PASSED_ON)
@click.option("--solver", metavar="NAME_OR_COMMAND", help=_PASSED_ON)
@count_option("--jobs", text=_PASSED_ON)
@click.option("--seed", type=int, metavar="N", help=_PASSED_ON)
@count_option("--max-clauses", text=_PASSED_ON)
@click.option("--csv", metavar="FILE", help="Write every run as CSV.")
@click.option("--plot", metavar="FILE", help="Draw a cactus plot: .png, .svg or .pdf.")
def compare(
    run: Run,
    paths: list[Path],
    peers: str | None,
    timeout: float,
    flags: str,
    csv: str | None,
    plot: str | None,
    **passed: object,
) -> None:
    """Run SMT-LIB files, or folders of them, beside other solvers, and exit 1 if any two disagree."""
    import shlex

    from eager_smt.compare.comparison import compare_paths

    words = [
        f"--{name.replace('_', '-')}={value}" for name, value in passed.items() if value is not None
    ]
    try:
        words += shlex.split(flags)
    except ValueError as error:
        raise OptionError(f"cannot read --flags: {error}") from None
    if not compare_paths(paths, _names(peers), timeout, words, csv, plot, run):
        raise SystemExit(1)


@app.command("setup-minizinc")
@click.option(
    "--dir", "folder", type=_PATH, metavar="DIR", help="By default, where MiniZinc looks."
)
def setup_minizinc(folder: Path | None) -> None:
    """Make `minizinc --solver eager-smt` work."""
    from eager_smt.hosts.minizinc_setup import write_configuration

    print(write_configuration(folder, minizinc_flags()))
    if folder:
        note(f"set MZN_SOLVER_PATH={folder.resolve()} so that MiniZinc finds it")
