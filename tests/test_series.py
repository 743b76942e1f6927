from fractions import Fraction

import mpmath
import pytest
import sympy
from gmpy2 import mpfr
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational as R
from sympy import symbols

import symapprox as sa
from symapprox.numerics import precision, to_mpf
from symapprox.series import arithmetic
from symapprox.series.exact import ExactField
from symapprox.series.rings import FLOATS, REALS
from symapprox.series.special import SPECIAL
from symapprox.series.tape import Tape

x, r, k, p, Pr = symbols("x r k p Pr")
tails = st.lists(st.fractions(-3, 3, max_denominator=4), min_size=2, max_size=5)


@pytest.mark.parametrize(
    ("text", "order", "expected"),
    [
        (
            "f''' + f f''/2 = 0; f(0) = 0; f'(0) = 0; f''(0) = k",
            11,
            k * x**2 / 2 - k**2 * x**5 / 240 + 11 * k**3 * x**8 / 161280 - 5 * k**4 * x**11 / 4257792,
        ),
        ("(1 + x) f'' + 0.5 f = 0; f(0) = 1; f'(0) = 0", 5, 1 - x**2 / 4 + x**3 / 12 - x**4 / 32 + x**5 / 60),
        (
            "x f'' + f' - k x f = 0; f(0) = 1; f'(0) = 0",
            6,
            1 + k * x**2 / 4 + k**2 * x**4 / 64 + k**3 * x**6 / 2304,
        ),
        ("f' = x(1+x) + Pr f^2; f(0) = 0", 5, x**2 / 2 + x**3 / 3 + Pr * x**5 / 20),
    ],
)
def test_known_series(text, order, expected):
    assert sympy.expand(sa.Problem(text).series(order).expr - expected) == 0


def test_names_that_sympy_reserves():
    series = sa.Problem("f' = beta f + gamma + lambda x + S + N + Q; f(0) = 0").series(2)
    beta, gamma, lam, S, N, Q = symbols("beta gamma lambda S N Q")
    assert series[1].as_expr() == gamma + S + N + Q
    assert series[2].as_expr() == sympy.expand((beta * (gamma + S + N + Q) + lam) / 2)


@pytest.mark.parametrize(
    ("text", "solution", "point"),
    [
        ("y' = exp(-y); y(0) = 0", sympy.log(1 + x), 0),
        ("y' = cos(y)^2; y(0) = 0", sympy.atan(x), 0),
        ("y' = 1/(2y); y(4) = 2", sympy.sqrt(x), 4),
        ("y' = sqrt(1 + y^2); y(0) = 0", sympy.sinh(x), 0),
        ("y'^2 = 1 - y^2; y(0) = 0; y'(0) = 1", sympy.sin(x), 0),
        ("(x^2 y')' = -x^2 y^5; y(0) = 1", (1 + x**2 / 3) ** R(-1, 2), 0),
        ("x^2 y'' + x y' + (x^2 - 4) y = 0; y''(0) = 1/4", sympy.besselj(2, x), 0),
        ("(1 - x^2) y'' - 2x y' + 12 y = 0; y(1) = 1", sympy.legendre(3, x), 1),
        ("y'' = y; y(0) = 2 - y'(0); y''(0) = 1", sympy.exp(x), 0),
    ],
)
def test_series_of_equations_with_known_solutions(text, solution, point):
    expected = solution.series(x, point, 8).removeO()
    assert sympy.expand(sa.Problem(text).series(7).expr - expected) == 0


def test_a_singular_system_satisfies_its_equations():
    problem = sa.Problem(
        "f'' + f'/r - f (1 - a)^2/r^2 + f (1 - f^2) = 0; a'' - a'/r + f^2 (1 - a) = 0; f(0) = a(0) = 0"
    )
    assert [str(s) for s in problem.unknowns] == ["f'(0)", "a''(0)"]
    found = {sympy.Function(name)(r): series.expr for name, series in problem.series(9).items()}
    for equation in problem.equations:
        residual = sympy.expand(equation.lhs.subs(found).doit())
        assert all(residual.coeff(r, n) == 0 for n in range(-2, 8))


def test_coefficients_are_polynomials_in_the_unknowns():
    coefficient = sa.catalogue.load("sakiadis").series(8)[5]
    assert coefficient == sympy.Poly(-(symbols("kappa") ** 2) / 240, symbols("kappa"), domain="QQ")


def exact(*lists):
    ring = ExactField([p])
    return ring, *([ring.element(R(Fraction(c))) for c in each] for each in lists)


@given(tails)
def test_reciprocal_and_symbolic_power(tail):
    ring, a = exact([1, *tail])
    one = [ring.one] + [ring.zero] * len(tail)
    assert arithmetic.multiply(a, arithmetic.divide(one, a, ring), ring) == one
    exponent = ring.element(p)
    assert arithmetic.multiply(arithmetic.power(a, exponent, ring), a, ring) == arithmetic.power(
        a, exponent + 1, ring
    )


@given(tails)
def test_reversion_undoes_composition(tail):
    ring, a = exact([0, 2, *tail])
    identity = [ring.zero, ring.one] + [ring.zero] * len(tail)
    assert arithmetic.compose(arithmetic.revert(a, ring), a, ring) == identity


@given(tails)
def test_the_fast_exponential_basis_is_the_general_one(tail):
    ring, a = exact([1, *tail])
    w = [ring.zero] + [ring.element(p**n / sympy.factorial(n)) for n in range(1, len(a))]
    assert arithmetic.in_powers_of_exponential(a, ring.element(p), ring) == arithmetic.in_powers_of(
        a, w, ring
    )


@pytest.mark.parametrize(
    "function", [sympy.exp, sympy.log, sympy.sin, sympy.cos, sympy.tanh, sympy.atan, sympy.sqrt, sympy.erf]
)
def test_every_ring_gives_the_same_elementary_series(function):
    expr = function(1 + x + x**2 / 2)
    expected = [float(expr.diff(x, n).subs(x, 0) / sympy.factorial(n)) for n in range(6)]
    tape, field = Tape([expr], x), ExactField([expr])
    assert [float(field.expression(c)) for c in tape.expand(field, {}, field.zero, 6)[0]] == pytest.approx(
        expected
    )
    with precision(100):
        for ring in (FLOATS, REALS):
            assert list(map(float, tape.expand(ring, {}, ring.zero, 6)[0])) == pytest.approx(expected)


@given(st.floats(-40, 40), st.floats(-8, 4), st.sampled_from([53, 300]))
def test_bessel_k_agrees_with_mpmath(order, decade, bits):
    with precision(bits), mpmath.workprec(bits + 30):
        found = to_mpf(SPECIAL["besselk"](mpfr(order), mpfr(10.0**decade)))
        assert abs(found / mpmath.besselk(order, 10.0**decade) - 1) < mpmath.ldexp(8, -bits)
