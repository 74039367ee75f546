"""Public MiniZinc models beside Gecode, with one core and the same time each."""

import json
import os
import signal
import subprocess
import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.measure import EAGER_SMT, table

SECONDS = 15
GECODE = ["gecode", "-G", "std"]  # Debian's Gecode library does not match its MiniZinc

INSTANCES = {
    "areas/areas.mzn": "3_3_5.dzn",
    "black-hole/black-hole.mzn": "9.dzn",
    "carseq/carseq.mzn": "carseq_set_1/car_73.dzn",
    "celar/celar.mzn": "graph11.dzn",
    "city-position/city-position.mzn": "city-7-04.dzn",
    "fast-food/fastfood.mzn": "ff78.dzn",
    "filters/filter.mzn": "fir16_1_1.dzn",
    "gbac/gbac.mzn": "UD4-gbac.dzn",
    "groupsplitter/group.mzn": "u6g1pref0.dzn",
    "langford/langford.mzn": "l_3_17.dzn",
    "mrcpsp/mrcpsp.mzn": "mm_n1/n1_62_8.dzn",
    "open_stacks/open_stacks_01.mzn": "wbop_15_15_1.dzn",
    "rcpsp/rcpsp.mzn": "data_psplib/j60/J60_29_2.dzn",
    "slow_convergence/slow_convergence.mzn": "0600.dzn",
    "solbat/sb.mzn": "sb_15_15_7_0.dzn",
    "steelmillslab/steelmillslab.mzn": "bench_14_1.dzn",
    "table-layout/TableLayout.mzn": "en-1000-1274-line521.dzn",
    "tdtsp/tdtsp.mzn": "inst_10_24_10.dzn",
    "train/train.mzn": "instance.9.dzn",
    "traveling-tppv/ttppv.mzn": "circ14bnonbal.dzn",
}


class Outcome(NamedTuple):
    solution: str | None
    objective: float | None
    proved: bool
    seconds: float
    maximises: bool = False

    def rank(self) -> tuple[bool, float, bool]:
        gain = (self.objective or 0) * (1 if self.maximises else -1)
        return self.solution is not None or self.proved, gain, self.proved

    def __str__(self) -> str:
        if self.solution is None:
            return f"unsatisfiable in {self.seconds:.1f} s" if self.proved else "-"
        if self.objective is None:
            return f"solved in {self.seconds:.1f} s"
        return f"{self.objective:,g}" + f", proved in {self.seconds:.1f} s" * self.proved


def configure(folder: Path) -> Path:
    subprocess.run([*EAGER_SMT, "setup-minizinc", "--dir", folder], check=True, capture_output=True)
    return folder / "eager-smt.msc"


def attempt(solver: Sequence[object], files: Sequence[Path], seconds: int = SECONDS) -> Outcome:
    flags = f"-t {1000 * seconds} -p 1 -s --json-stream --output-mode dzn --output-objective"
    start = time.perf_counter()
    with subprocess.Popen(
        ["minizinc", "--solver", *map(str, solver), *flags.split(), *files],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            output = process.communicate(timeout=2 * seconds)[0]
        except subprocess.TimeoutExpired:  # flattening does not keep to the limit
            os.killpg(process.pid, signal.SIGKILL)
            output = ""
    elapsed = time.perf_counter() - start
    messages = [json.loads(line) for line in output.splitlines() if line.startswith('{"type"')]
    solution = next((m["output"]["dzn"] for m in reversed(messages) if "output" in m), None)
    proved = any(m.get("status") in ("OPTIMAL_SOLUTION", "UNSATISFIABLE") for m in messages)
    maximises = any(m.get("statistics", {}).get("method") == "maximize" for m in messages)
    if solution is None:
        return Outcome(None, None, proved, elapsed, maximises)
    data, _, objective = solution.partition("_objective = ")
    value = float(objective.partition(";")[0]) if objective else None
    return Outcome(data, value, proved, elapsed, maximises)


def beside_gecode(checkout: Path, folder: Path) -> None:
    ours_is, tally = configure(folder), Counter[str]()

    def row(model: str, data: str) -> list[object]:
        files = [checkout / model, (checkout / model).parent / data]
        ours, theirs = attempt([ours_is], files), attempt(GECODE, files)
        if ours.solution is not None:
            (folder / "solution.dzn").write_text(ours.solution)
            check = attempt(GECODE, [*files, folder / "solution.dzn"])
            if check.proved and check.solution is None:
                raise SystemExit(f"Gecode refutes our solution of {model}")
        lead = (ours.rank() > theirs.rank()) - (ours.rank() < theirs.rank())
        verdict = ("tied", "better", "worse")[lead]
        tally[verdict] += 1
        return [f"{files[0].parent.name} {files[1].stem}", ours, theirs, verdict]

    table(
        "MiniZinc", ["instance", "eager-smt", "Gecode", ""], map(row, INSTANCES, INSTANCES.values())
    )
    print(f"\n{dict(tally)}")
