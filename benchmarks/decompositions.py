"""Each global of our MiniZinc library beside MiniZinc's decomposition of it, on generated models."""

import json
import shutil
from collections.abc import Callable
from pathlib import Path
from random import Random

from benchmarks.measure import table
from benchmarks.minizinc import attempt, configure

SECONDS = 10


def _numbers(chance: Random, count: int, low: int, high: int) -> list[int]:
    return [chance.randint(low, high) for _ in range(count)]


def _distances(chance: Random, n: int) -> str:
    points = [(chance.randint(0, 40), chance.randint(0, 40)) for _ in range(n)]
    cells = [abs(a - c) + abs(b - d) for a, b in points for c, d in points]
    return f"set of int: N = 1..{n}; array[N, N] of int: far = array2d(N, N, {cells});"


def _project(chance: Random, n: int) -> str:
    limits = [f"constraint cumulative(s, d, {_numbers(chance, n, 0, 9)}, 20);" for _ in range(4)]
    order = [
        f"constraint s[{i}] + d[{i}] <= s[{chance.randint(i + 1, n)}];" for i in range(1, n, 2)
    ]
    return f"""array[int] of int: d = {_numbers(chance, n, 1, 10)};
        array[1..{n}] of var 0..sum(d): s; {" ".join(limits + order)}
        solve minimize max(i in 1..{n})(s[i] + d[i]);"""


def _open_shop(chance: Random, n: int) -> str:
    return f"""set of int: N = 1..{n};
        array[N, N] of int: d = array2d(N, N, {_numbers(chance, n * n, 1, 99)});
        array[N, N] of var 0..{150 * n}: s;
        constraint forall(i in N)(disjunctive(s[i, ..], d[i, ..]) /\\ disjunctive(s[.., i], d[.., i]));
        solve minimize max(i, j in N)(s[i, j] + d[i, j]);"""


def _tour_with_fines(chance: Random, n: int) -> str:
    return f"""{_distances(chance, n)} array[N] of var N: next; constraint subcircuit(next);
        array[N] of int: fine = {_numbers(chance, n, 5, 25)};
        solve minimize sum(i in N)(far[i, next[i]] + fine[i] * (next[i] = i));"""


def _strip(chance: Random, n: int) -> str:
    return f"""set of int: N = 1..{n};
        array[N] of int: w = {_numbers(chance, n, 2, 12)};
        array[N] of int: h = {_numbers(chance, n, 2, 12)};
        array[N] of var 0..30: x; array[N] of var 0..{4 * n}: y;
        constraint diffn(x, y, w, h) /\\ forall(i in N)(x[i] + w[i] <= 30);
        solve minimize max(i in N)(y[i] + h[i]);"""


def _balance(chance: Random, n: int) -> str:
    return f"""array[int] of int: w = {_numbers(chance, n, 5, 40)};
        array[1..{n}] of var 1..{n // 4}: bin; array[1..{n // 4}] of var 0..150: load;
        constraint bin_packing_load(load, bin, w);
        solve minimize max(load);"""


def _walk(chance: Random, n: int) -> str:
    return f"""{_distances(chance, n)} array[N] of var N: stop; constraint all_different(stop);
        solve minimize sum(i in 2..{n})(far[stop[i - 1], stop[i]]);"""


MODELS: dict[str, tuple[str, str, Callable[[Random, int], str], tuple[int, ...]]] = {
    "cumulative": ("fzn_cumulative", "project", _project, (30, 60)),
    "disjunctive": ("fzn_disjunctive", "open shop", _open_shop, (8, 16)),
    "subcircuit": ("fzn_subcircuit", "tour with fines", _tour_with_fines, (20, 40, 70)),
    "diffn": ("fzn_diffn", "strip packing", _strip, (12, 60)),
    "bin_packing_load": ("fzn_bin_packing_load", "balancing", _balance, (24, 80)),
    "element, two indices": ("redefinitions-2.5.2", "walk", _walk, (10, 30)),
}
"""For each global: how its files in the library begin, a model's name, the model, and some sizes."""


def _without(prefix: str, configuration: Path) -> Path:
    settings, library = json.loads(configuration.read_text()), configuration.with_name("mznlib")
    shutil.rmtree(library, ignore_errors=True)
    shutil.copytree(settings["mznlib"], library, ignore=shutil.ignore_patterns(f"{prefix}*"))
    lesser = configuration.with_name("decomposed.msc")
    lesser.write_text(json.dumps(settings | {"mznlib": str(library.resolve())}))
    return lesser


def beside_globals(folder: Path) -> None:
    configuration, model = configure(folder), folder / "global.mzn"

    def row(name: str, size: int) -> list[object]:
        prefix, title, generate, _ = MODELS[name]
        model.write_text(f'include "globals.mzn"; {generate(Random(size), size)}')
        solvers = configuration, _without(prefix, configuration)
        return [name, f"{title}, {size}", *[attempt([s], [model], SECONDS) for s in solvers]]

    table(
        "Globals",
        ["global", "model, size", "ours", "MiniZinc's"],
        (row(name, size) for name, (*_, sizes) in MODELS.items() for size in sizes),
    )
