import csv
import os

import pytest

from tests.support import SAMPLES, cli, needs, pigeons


@needs("z3")
@needs("yices-smt2")
def test_table_csv_and_plot(write, tmp_path):
    write((SAMPLES / "kitchen.smt2").read_text().encode("utf-16"), "=sum[red].smt2")
    flags = ["--with", "z3,yices", "--csv", "out.csv", "--plot", "out.png"]
    table = cli("compare", ".", *flags, cwd=tmp_path).stdout
    assert ("=sum[red].smt2" in table, table.count("1 of 1"), table.count("PAR-2")) == (True, 3, 1)
    with (tmp_path / "out.csv").open() as rows:
        assert [row[:3] for row in csv.reader(rows)][1] == ["./=sum[red].smt2", "eager-smt", "sat"]
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


@needs("z3")
@needs("yices-smt2")
def test_time_outs(write):
    hard = write("(set-logic QF_IDL)" + pigeons(14) + "(check-sat)")
    table = cli("compare", hard, "--with", "z3,yices", "--timeout", 0.2).stdout
    assert (table.count("0 of 1"), table.count("timeout")) == (3, 3)


def test_a_disagreement_fails(write, tmp_path):
    write("#!/bin/sh\necho unsat\n", "z3").chmod(0o755)
    done = cli(
        "compare",
        SAMPLES / "kitchen.smt2",
        "--with",
        "z3",
        status=1,
        env={**os.environ, "PATH": str(tmp_path)},
    )
    assert "DISAGREE" in done.stdout


@needs("z3")
@pytest.mark.parametrize(
    ("flag", "cause"),
    [("--encoding=unary", "'unary' is not one of"), ("--flags=--limit 2", "need --all")],
)
def test_a_flag_that_solve_refuses_is_wrong_usage(flag, cause):
    done = cli("compare", SAMPLES / "kitchen.smt2", "--with", "z3", flag, status=2)
    assert (done.stdout, cause in done.stderr) == ("", True)
