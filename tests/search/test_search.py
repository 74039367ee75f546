import pytest

import eager_smt
from tests.formulas import z3_says
from tests.support import SAMPLES


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.smt2")), ids=lambda path: path.stem)
def test_samples_against_z3(path):
    text = "\n".join(
        line
        for line in path.read_text().splitlines()
        if not line.startswith(("(get-", "(set-option", "(minimize", "(maximize"))
    )
    result = eager_smt.solve(path)
    assert result.status == (
        "unsat" if path.stem == "diamonds" else z3_says(text, result.model)
    )  # z3 is slow on it
    assert result.value == {"job_shop": 55, "knapsack": 336}.get(path.stem)
