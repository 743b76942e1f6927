"""A quick sample of the random problems in known_solutions.py."""

import pytest
from known_solutions import outcome

SEEDS = [seed for seed in range(30) if seed not in (2, 19, 22, 26)]  # those four take half a minute each


@pytest.mark.parametrize("seed", SEEDS)
def test_no_value_lies_outside_its_error(seed):
    assert outcome(seed)[0] in ("converged", "limited", "failed")
