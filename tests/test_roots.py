import math

import numpy as np
import pytest
from flint import fmpz_mpoly_ctx, fmpz_poly
from gmpy2 import mpfr, sqrt
from hypothesis import given
from hypothesis import strategies as st

from symapprox.numerics import precision
from symapprox.roots.complex_roots import complex_roots
from symapprox.roots.isolation import real_roots
from symapprox.roots.newton import polish
from symapprox.roots.resultant import as_rows, resultant
from symapprox.roots.systems import PolynomialSystem

CONTEXT = fmpz_mpoly_ctx.get(("x", 2))
x, y = CONTEXT.gens()
methods = pytest.mark.parametrize("method", ["resultant", "groebner"])
terms = st.dictionaries(
    st.tuples(st.integers(0, 2), st.integers(0, 3)), st.integers(-4, 4).filter(bool), min_size=2, max_size=5
)


def solutions(polynomials, method, avoided=()):
    found = PolynomialSystem(polynomials, list(avoided)).real_solutions(80, method)
    return sorted(tuple(round(float(value), 13) for value in point) for point in found.points)


def test_a_repeated_root():
    assert [float(root.approximate(53)) for root in real_roots(fmpz_poly([-25, 45, -24, 4]))] == [1, 2.5]


@given(st.lists(st.fractions(-50, 50, max_denominator=9), min_size=1, max_size=7))
def test_isolation_finds_planted_roots(roots):
    poly = math.prod((fmpz_poly([-r.numerator, r.denominator]) for r in roots), start=fmpz_poly([1, 1, 1]))
    assert [float(root.approximate(70)) for root in real_roots(poly)] == pytest.approx(
        sorted(map(float, set(roots))), rel=1e-15
    )


def test_close_roots_are_told_apart_and_polished():
    poly = fmpz_poly([-2, 0, 1]) * fmpz_poly([-2 * 10**60 - 1, 0, 10**60])
    low, high = (root.approximate(700) for root in real_roots(poly)[2:])
    with precision(720):
        assert abs(low - sqrt(mpfr(2))) < mpfr(2) ** -699
        assert abs(high - sqrt(2 + mpfr(10) ** -60)) < mpfr(2) ** -699


@methods
def test_an_extraneous_factor_is_no_solution(method):
    system = [x * y**5 - 2, x * y**64 - 3]
    assert solutions(system, method) == [pytest.approx((1.93244440130772, 1.00689595834021))]
    assert PolynomialSystem(system, []).eliminant(1, method) == fmpz_poly([-3] + [0] * 58 + [2])


@methods
def test_tangency_shared_coordinates_and_axes(method):
    assert solutions([x**2 + y**2 - 1, y - 1], method) == [(0, 1)]
    assert solutions([x**2 + x - 6 + (y - 1), (y - 1) * (y**2 + x**2 + 1)], method) == [(-3, 1), (2, 1)]
    assert solutions([(x - y - 1) ** 2, (x + y - 3) ** 3], method) == [(2, 1)]


@methods
def test_poles_are_removed(method):
    system, pole = [x**2 + y**2 - 5, x - 2 * y], x + y - 3
    assert solutions(system, method, [pole]) == [(-2, -1)]
    assert PolynomialSystem(system, [pole]).eliminant(1, method) == fmpz_poly([1, 1])


@methods
def test_an_infinite_family_is_reported_beside_isolated_roots(method):
    found = PolynomialSystem([(x - y) * (x - 1), (x - y) * (y - 2)], []).real_solutions(60, method)
    assert found.has_family
    assert found.points == [(1, 2)]


def test_three_unknowns():
    a, b, c = fmpz_mpoly_ctx.get(("x", 3)).gens()
    found = solutions([a + b + c - 6, a * b + b * c + c * a - 11, a * b * c - 6], "groebner")
    assert found == [(1, 2, 3), (1, 3, 2), (2, 1, 3), (2, 3, 1), (3, 1, 2), (3, 2, 1)]


@given(terms, terms)
def test_both_methods_agree_on_random_systems(first, second):
    system = [CONTEXT.from_dict(first), CONTEXT.from_dict(second)]
    assert solutions(system, "resultant") == solutions(system, "groebner")


@given(terms, terms)
def test_interpolation_gives_flints_resultant(first, second):
    expected = CONTEXT.from_dict(first).resultant(CONTEXT.from_dict(second), 0)
    found = resultant(as_rows(first), as_rows(second))
    assert {(0, n): c for n, c in enumerate(found.coeffs()) if c} == dict(expected.terms())


def test_newton_raises_its_precision_against_cancellation():
    found = polish(lambda point: [(point[0] ** 2 + 10**40) - (10**40 + 2)], [1.4], 200)
    with precision(260):
        assert abs(found.point[0] - sqrt(mpfr(2))) < mpfr(2) ** -198
    assert polish(lambda point: [point[0] ** 2 + 1], [1.4], 60) is None


def test_complex_roots():
    found = complex_roots([mpfr(c) for c in (-2, 0, 0, 0, 0, 1)], 80)
    expected = 2**0.2 * np.exp(2j * np.pi * np.arange(5) / 5)
    assert np.sort_complex(np.round([complex(z) for z in found], 12)) == pytest.approx(
        np.sort_complex(np.round(expected, 12))
    )
