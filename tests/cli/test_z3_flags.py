import pytest

from tests.support import cli, pigeons

SCRIPT = "(declare-const x Int)(assert (< 2 x 4))(check-sat)"


def test_a_file_or_standard_input(write):
    assert cli(write(SCRIPT)).stdout == "sat\n"
    assert (
        cli("-smt2", "-T:20", "smt.random_seed=3", "auto_config=false", write(SCRIPT)).stdout
        == "sat\n"
    )
    done = cli("-in", "-model", "-st", stdin=SCRIPT)
    assert ("x () Int 3" in done.stdout, "seconds" in done.stderr) == (True, True)


@pytest.mark.parametrize("flag", ["-t:50", "timeout=50"])
def test_a_limit_in_milliseconds(flag):
    assert cli("-in", flag, stdin=pigeons(14) + "(check-sat)").stdout == "unknown\n"


def test_options_that_change_the_responses():
    assert cli("smtlib2_compliant=true", "-in", stdin=SCRIPT).stdout == "success\nsuccess\nsat\n"
    goals = (
        "(declare-const x Int)(assert (< 0 x 4))(minimize x)(maximize x)(check-sat)(get-objectives)"
    )
    assert "(x 3)" in cli("opt.priority=box", "-in", stdin=goals).stdout


def test_the_version_is_ours():
    assert cli("-version").stdout == cli("--version").stdout


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["slove", "a.smt2"], 2, "No such command"),
        (["-inn"], 2, "No such option"),
        (["-T:soon"], 2, "whole number"),
        (["opt.priority=best", "-in"], 2, "lex, box or pareto"),
        (["missing.smt2"], 1, "missing.smt2"),
    ],
)
def test_mistakes(words, status, message):
    assert message in cli(*words, stdin=SCRIPT, status=status).stderr
