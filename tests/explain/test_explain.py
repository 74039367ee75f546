import os
import re
import subprocess
from html import unescape

import pytest

from benchmarks import instances
from eager_smt.explain.document import Section, as_text, listing
from eager_smt.explain.page import as_html
from tests.support import SAMPLES, cli, needs

TASKS = [SAMPLES / "three_tasks.smt2", "--plain", "--eliminate", "a,b,c"]
ODD = '|<b>"x&_|'
CYCLE = f"(declare-const {ODD} Real)(declare-const y Real)(assert (< {ODD} y))(assert (<= (+ y 1) {ODD}))"


def in_browser(url, tmp_path):
    quiet = "--headless --disable-gpu --disable-quic --no-first-run"
    quiet += " --disable-background-networking --disable-component-update --disable-sync"
    as_root = ["--no-sandbox"] * (os.geteuid() == 0)
    command = [
        "chromium",
        *quiet.split(),
        *as_root,
        f"--user-data-dir={tmp_path / 'profile'}",
        "--dump-dom",
        url,
    ]
    return subprocess.run(command, capture_output=True, text=True, timeout=90).stdout


def test_the_steps_of_the_direct_encoding():
    text = cli("explain", *TASKS).stdout
    assert re.findall(r"^Eliminate (.)$", text, re.MULTILINE) == ["a", "b", "c"]
    assert (
        "8 symbols and 16 clauses: 4 skeleton, 2 transitivity, 5 consistency, 5 multiplicity"
        in text
    )
    assert [
        len(re.findall(rf"^  {kind} ", text, re.MULTILINE))
        for kind in ("transitivity", "consistency", "multiplicity")
    ] == [2, 5, 5]
    assert "b ≥ a + 2" in text


@pytest.mark.parametrize(("theory", "word"), [("simplex", "pivot"), ("elimination", "eliminate")])
def test_the_rounds_of_refinement(theory, word):
    text = cli(
        "explain", SAMPLES / "path.smt2", "--encoding", "lazy", "--theory", theory, "--plain"
    ).stdout
    assert all(
        re.search(rf"^  {row} ", text, re.MULTILINE)
        for row in ("assignment", "conflict", "lemma", word)
    )


def test_a_large_input_gets_a_summary():
    text = cli("explain", stdin=instances.job_shop(8, 8, 900)).stdout
    assert all(part in text for part in ("Groups of variables", "too dense", "What makes it big"))
    assert text.count("\n") < 40


def test_the_graph_marks_strict_edges_values_and_cycles(tmp_path):
    dot = cli("explain", "--dot", "-", stdin=CYCLE).stdout
    assert (dot.count("style=dashed"), dot.count("penwidth")) == (1, 2)
    assert r'label="|<b>\"x&amp;_|"' in dot
    assert re.search(
        r'label="ready = 75"', cli("explain", SAMPLES / "kitchen.smt2", "--dot", "-").stdout
    )


def test_latex_keeps_names_as_text():
    latex = cli("explain", "--plain", "--latex", "-", stdin=CYCLE).stdout
    assert r"\textbar{}$<$b$>$\textquotedbl{}x\&\_\textbar{}" in latex
    assert latex.isascii()
    assert latex.count("\\begin") == latex.count("\\end{")


@needs("chromium")
def test_the_page_in_a_browser(tmp_path):
    page = tmp_path / "page.html"
    cli("explain", "--plain", "--html", page, stdin=CYCLE)
    assert "http" not in page.read_text()
    dom = in_browser(f"{page.as_uri()}#1", tmp_path)
    assert re.findall(r"<figure( hidden)?", dom)[:3] == [" hidden", "", " hidden"]  # the script ran
    assert "<b>" not in dom
    assert ODD in unescape(dom)
    assert dom.count('class="bar"') == 2


REFUTED = """(declare-const x Int)(declare-const y Int)(declare-const z Int)
(assert (! (>= y (+ x 3)) :named first))(assert (<= 0 z 5))(assert (>= x 0))(assert (! (<= y 2) :named last))"""


def test_a_refutation_by_a_pass_names_it_and_only_the_atoms_that_it_needs():
    shown = cli("explain", stdin=REFUTED).stdout
    assert "first   (! (>= y (+ x 3)) :named first)" in shown
    cause = shown.partition("The pass domains refutes it, by these:")[2].partition("\n\n")[0]
    assert sorted(map(str.strip, cause.strip().splitlines())) == ["x ≥ 0", "y ≤ 2", "y ≥ x + 3"]


def test_the_other_convention_turns_the_arrows_and_the_signs():
    usual, other = [
        cli("explain", "--plain", "--dot", "-", *flag, stdin=REFUTED).stdout
        for flag in ([], ["--negative-cycles"])
    ]
    assert 'v2 -> v3 [label="3"' in usual
    assert 'v3 -> v2 [label="-3"' in other
    assert "x - y ≤ -3" in cli("explain", "--plain", "--negative-cycles", stdin=REFUTED).stdout


def test_the_page_has_every_row():
    section = Section("Long", [listing([f"row {n}" for n in range(500)])])
    assert "row 499" in as_html("title", [section], [], {})
    assert "row 499" not in as_text([section])
