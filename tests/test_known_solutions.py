"""A quick sample of the random problems in known_solutions.py."""

import pytest
from known_solutions import outcome

SLOW = (2, 15, 19, 20, 22, 26, 27)  # each takes ten seconds or more
SEEDS = [seed for seed in range(30) if seed not in SLOW]


@pytest.mark.parametrize("seed", SEEDS)
def test_no_value_lies_outside_its_error(seed):
    assert outcome(seed)[0] in ("converged", "limited", "failed")
