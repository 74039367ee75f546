"""What a certificate costs: `solve --proof` and `check --input`, beside `solve`, on the files that it refutes."""

import shlex
import statistics
import subprocess
import time
from pathlib import Path

from benchmarks.measure import EAGER_SMT, table

ANSWER_SECONDS, PROOF_SECONDS = 10, 60


def _seconds(words: list[object], limit: float, last_line: str) -> float | None:
    """None unless the command ends in time, and with that line."""
    command, start = [*EAGER_SMT, *map(str, words)], time.perf_counter()
    done = subprocess.run(["timeout", f"{limit:.2f}", *command], capture_output=True, text=True)
    if words[0] == "check" and done.returncode == 1:
        raise SystemExit(f"{shlex.join(command)}: {done.stderr}")
    return time.perf_counter() - start if done.stdout.splitlines()[-1:] == [last_line] else None


def overhead(files: list[Path], folder: Path) -> None:
    proof, rows, missed = folder / "certificate", [], []
    for path in files:
        if (plain := _seconds(["solve", path], ANSWER_SECONDS, "unsat")) is None:
            continue
        proving = _seconds(["solve", path, "--proof", proof], PROOF_SECONDS, "unsat")
        left = max(PROOF_SECONDS - (proving or 0), 0.01)
        checking = proving and _seconds(["check", proof, "--input", path], left, "verified: unsat")
        if proving and checking:
            megabytes = sum(file.stat().st_size for file in proof.iterdir()) / 1e6
            rows.append((plain, proving, checking, (proving + checking) / plain, megabytes))
        else:
            missed.append(path.name)
    heads = ["`solve`, s", "with `--proof`, s", "`check`, s", "both, over `solve`", "folder, MB"]
    summaries = {
        "median": statistics.median,
        "90th percentile": lambda column: statistics.quantiles(column, n=10)[-1],
        "most": max,
    }
    table(
        f"Certificates: {len(rows)} of {len(rows) + len(missed)}",
        ["", *heads],
        [
            [name, *[f"{summary(column):.2f}" for column in zip(*rows, strict=True)]]
            for name, summary in summaries.items()
        ],
    )
    print(f"\nNot certified: {', '.join(missed) or 'none'}")
