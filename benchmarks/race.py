"""eager-smt on two cores and on one, beside its peers, by family."""

import re
from collections import defaultdict
from pathlib import Path

from benchmarks import instances
from benchmarks.measure import table
from eager_smt.compare.comparison import Results, csv_text, disagrees, draw_cactus, par2
from eager_smt.compare.timing import OURS, PEERS, Timing, peer_program, time_solver

TIMEOUT = 30


def generated() -> dict[str, str]:
    return {
        "diamonds_30": instances.diamonds(30, 4),
        "equalities_100": instances.equality_diamonds(100),
        "flexible_40": instances.flexible_shop(40, 20, 14),
        "queens_80": instances.queens(80),
        "shop_12x12": instances.job_shop(12, 12, 960),
        "shop_15x10": instances.job_shop(15, 10, 1050, seed=2),
        "locks_6x50": instances.locks(6, 50),
        "temporal_35": instances.temporal(35, 210),
        "temporal_50": instances.temporal(50, 290, seed=2),
        "linear_12": instances.random_linear(12, 50),
    }


def _cell(timings: list[Timing]) -> str:
    return ", ".join(f"{t.seconds:.{1 + (t.seconds < 1)}f}" if t.decided else "-" for t in timings)


def race(title: str, scripts: dict[str, str], folder: Path) -> None:
    runs = {
        f"{OURS}, {jobs} {word}": (OURS, [f"--jobs={jobs}"])
        for jobs, word in ((2, "cores"), (1, "core"))
    }
    runs |= {peer: (peer, []) for peer in PEERS if peer_program(peer)}
    results: Results = {
        Path(name): {
            label: time_solver(solver, text, TIMEOUT, flags)
            for label, (solver, flags) in runs.items()
        }
        for name, text in scripts.items()
    }
    if wrong := [str(name) for name, timings in results.items() if disagrees(timings)]:
        raise SystemExit(f"the solvers disagree on {', '.join(wrong)}")
    families: dict[str, list[Path]] = defaultdict(list)
    for name in results:
        families[re.split(r"[^A-Za-z]", str(name))[0]].append(name)
    rows = [
        [
            ", ".join(map(str, names)),
            *[_cell([results[name][label] for name in names]) for label in runs],
        ]
        for names in families.values()
    ]
    columns = [[timings[label] for timings in results.values()] for label in runs]
    rows.append(
        [f"**decided**, of {len(results)}", *[sum(t.decided for t in column) for column in columns]]
    )
    rows.append(["**PAR-2**", *[f"{par2(column, TIMEOUT):.0f}" for column in columns]])
    table(title, ["files", *runs], rows)
    (folder / f"{title}.csv").write_text(csv_text(results))
    draw_cactus(results, TIMEOUT, str(folder / f"{title}.png"))
