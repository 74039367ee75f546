import os
import re
import subprocess
from html import unescape

import pytest

from benchmarks import instances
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
