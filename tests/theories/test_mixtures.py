import pytest

import eager_smt
from tests.mixtures import CONSTANTS, SHORT, THEMES, WORD, Mixture, z3_count
from tests.properties import seeded
from tests.structures import check_cnf, check_solve, expected_of
from tests.support import responses, tuned, without_first_try

each_theme = pytest.mark.parametrize("theme", THEMES)


@each_theme
@seeded(25)
def test_solve_agrees_with_z3(theme, chance):
    formula = Mixture(chance, theme)
    check_solve(formula)
    with without_first_try(), tuned(PAIRS_AHEAD=0, LEMMA_WIDTH=2):
        check_solve(formula)


@each_theme
@seeded(20)
def test_the_cnf_agrees_with_z3_and_decodes_from_its_file(theme, chance, tmp_path):
    options = chance.choice([{}, {}, {"plain": True}])
    with tuned(UNGUIDED_PAIRS=chance.choice([0, 100])):
        check_cnf(Mixture(chance, theme), chance, tmp_path / "f.cnf", **options)


@each_theme
@seeded(6)
def test_counts_agree_with_z3(theme, chance):
    formula = Mixture(chance, theme)
    sorts = [sort for sort in ("Bool", SHORT, "Pair") if sort in formula.sorts]
    names = [chance.choice(CONSTANTS[sort].split()) for sort in sorts]
    with tuned(LISTED_POINTS=chance.choice([0, 500])):
        assert eager_smt.count(formula.text, project=names) == z3_count(formula.text, names)


@each_theme
@seeded(6)
def test_later_checks_agree_with_z3(theme, chance):
    formula = Mixture(chance, theme)
    script, kept, expected = formula.declarations, "", []
    for _ in range(4):
        kept += (lasting := formula.assertion())
        script += f"{lasting}(push){(pushed := formula.assertion())}(check-sat)(pop)"
        expected.append(expected_of(formula.declarations + kept + pushed))
    assert responses(script).split() == expected, script


@seeded(12)
def test_a_least_word_agrees_with_z3(chance):
    formula = Mixture(chance, "words and integers")
    result = eager_smt.minimize(formula.text, cost := formula.term(WORD, 2), jobs=1)
    assert result == expected_of(formula.text)
    if result:
        best = f"(_ bv{result.value} 4)"
        assert result.optimal
        assert expected_of(f"{formula.text}(assert (= {cost} {best}))") == "sat"
        assert expected_of(f"{formula.text}(assert (bvult {cost} {best}))") == "unsat"
