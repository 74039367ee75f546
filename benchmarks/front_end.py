"""Reading and incremental checks, as whole processes beside z3."""

from collections.abc import Iterable
from pathlib import Path

from benchmarks import instances
from benchmarks.measure import EAGER_SMT, cost_of, table

HEADS = ["script", "size", "eager-smt", "z3"]


def _rows(scripts: dict[str, str], folder: Path) -> Iterable[list[str]]:
    for name, text in scripts.items():
        (path := folder / "script.smt2").write_text(text)
        commands = [*EAGER_SMT, "solve", "--jobs", 1, path], ["z3", path]
        rounds = [[cost_of(words, 1).processor_seconds for words in commands] for _ in range(5)]
        best = map(min, zip(*rounds, strict=True))
        yield [name, f"{len(text) / 1e6:.2f} MB", *[f"{seconds:.2f} s" for seconds in best]]


def reading(files: list[Path], folder: Path) -> None:
    largest = sorted(files, key=lambda path: -path.stat().st_size)[:6]
    texts = {"locks 8x150": instances.locks(8, 150)} | {p.stem: p.read_text() for p in largest}
    unchecked = {name: text.replace("(check-sat)", "") for name, text in texts.items()}
    table("Reading beside z3", HEADS, _rows(unchecked, folder))


def incremental(folder: Path) -> None:
    start = "(declare-const a Int)(declare-const b Int)(declare-fun g (Int) Int)(assert (< a b))"
    assertions = {
        "three atoms": "(and (< {0} a) (< (+ a b) (* 3 {0})) (distinct b (+ a 2)))",
        "a function": "(< (+ (g a) {0}) (g (+ b {0})))",
    }
    scripts = {
        f"{rounds:,} rounds, {name}": start
        + "".join(f"(push 1)(assert {text.format(n)})(check-sat)(pop 1)" for n in range(rounds))
        for name, text in assertions.items()
        for rounds in (100, 1000)
    }
    table("Push, assert, check and pop", HEADS, _rows(scripts, folder))
