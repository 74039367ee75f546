"""The worked examples of docs/development.md."""

import re

import pytest

from eager_smt.api.sources import load
from eager_smt.api.translate import translate
from eager_smt.base.run import Run
from eager_smt.encodings import planner
from eager_smt.passes import pipeline
from tests.formulas import Formula
from tests.properties import seeded
from tests.support import ROOT, check_encoding

EXAMPLES = {}
for code in re.findall(r"```python\n(.*?)```", (ROOT / "docs/development.md").read_text(), re.S):
    exec(code, EXAMPLES)


@seeded(30)
def test_adding_an_encoding(scratch, chance):
    atoms = [
        f"({chance.choice(['<', '<=', '>', '>='])} r {chance.randint(0, 4)})" for _ in range(9)
    ]
    text = "(declare-const r Real)(declare-const p Bool)(assert (xor p (< r 2)))"
    text += "".join(f"(assert (xor {a} {b}))" for a, b in zip(atoms, atoms[5:], strict=False))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planner, "CANDIDATES", [EXAMPLES["Thresholds"]])
        check_encoding(text, chance, scratch)


@seeded(30)
def test_adding_a_pass(scratch, chance):
    text = Formula(chance, "Real", bound=1).text
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pipeline, "REPEATED", [EXAMPLES["PINCHED_REALS"]])
        check_encoding(text, chance, scratch)


def test_the_examples_take_effect(monkeypatch):
    monkeypatch.setattr(planner, "CANDIDATES", [EXAMPLES["Thresholds"], *planner.CANDIDATES])
    monkeypatch.setattr(pipeline, "REPEATED", [EXAMPLES["PINCHED_REALS"]])
    text = """(declare-const r Real)(declare-const s Real)(assert (<= 2 s 2))
        (assert (xor (< r s) (< r 1) (> r 5)))"""
    run = Run()
    translate(load(text, run), run)
    assert [(choice.names, choice.encoding) for choice in run.stats.choices] == [
        (("r",), "thresholds")
    ]
