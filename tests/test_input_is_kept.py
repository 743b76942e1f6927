"""Nothing that a user types is dropped or misread in silence."""

import pytest

import symapprox as sa


def test_constants_defined_through_other_constants_are_reported():
    text = "y'' = k y; k = m^2; m = 1; y(0) = 2; y(oo) = 0; J = -y'(0); K = J^2; P = y''(0); W = P + K"
    found = {name: float(c) for name, c in sa.solve(text).constants.items()}
    assert found == {"y'(0)": -2, "J": 2, "K": 4, "P": 2, "W": 6}


def test_an_uncertainty_is_never_read_as_a_product():
    slope = sa.solve("y'' = y; y(0) = 2.00(3); y(oo) = 0", digits=8).constants["y'(0)"]
    assert (float(slope), float(slope.uncertainty)) == pytest.approx((-2, 0.03))
    with pytest.raises(sa.InputError, match="cannot carry an uncertainty here"):
        sa.Problem("y'' = y; y(0) = 2; y(oo) = 0", where="y'(0) < 2.00(3)")


def test_a_guess_in_the_text_is_used():
    text = "u'' = u - u^3; u'(0) = 0; u(oo) = 0; guess: "
    assert float(sa.solve(text + "u(0) = -1.4").constants["u(0)"]) == pytest.approx(-(2**0.5))
    with pytest.raises(sa.InputError, match="kapa"):
        sa.solve(text + "kapa = 1")


def test_a_sweep_keeps_the_uncertainty_of_its_values():
    (point,) = sa.sweep("y'' = m y; y(0) = 1; y(oo) = 0", "m", ["4.0(1)"], digits=6)
    assert float(point.constants["y'(0)"].uncertainty) == pytest.approx(0.1 / 4, rel=0.05)
    with pytest.raises(sa.InputError, match="executor must be a pool"):
        sa.sweep("y'' = m y; y(0) = 1; y(oo) = 0", "m", [1], executor=2)
