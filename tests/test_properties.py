"""The harness of the property-based tests can itself fail."""

import pytest

from tests.formulas import Formula
from tests.properties import assume, seeded


def test_a_failure_shrinks():
    failing = []

    @seeded(20)
    def no_formula_has_an_xor(chance):
        if any("xor" in a for a in Formula(chance).assertions):
            failing.append(len(chance.tape))
            raise AssertionError

    with pytest.raises(AssertionError):
        no_formula_has_an_xor()
    assert 3 * failing[-1] < failing[0]


def test_too_few_survivors_fail():
    with pytest.raises(AssertionError, match="of 20 were checked"):
        seeded(20)(lambda chance: assume(chance.random() < 0.3, "most are discarded"))()
