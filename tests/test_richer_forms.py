"""Forms that are more than one sum, or have a special function or a mapped variable."""

import mpmath
import pytest
import sympy
from true_values import TRUE

import symapprox as sa

x, eta, kappa, B, Q = sympy.symbols("x eta kappa B Q")


def test_the_two_point_form_matches_both_ends_symbolically():
    """Blasius's function begins like kappa eta^2/2, and its tail is 4 Q exp(-eta^2/4 - B eta/2)/eta^2."""
    approximant = sa.Approximant(sa.catalogue.load("blasius"), "two-point", 5)
    assert approximant.expr.free_symbols == {eta, kappa, B, Q} and not approximant.expr.atoms(sympy.Float)
    numbers = {kappa: sympy.Rational(2, 7), B: -2, Q: 5}
    expr = approximant.expr.subs(numbers)
    assert [expr.diff(eta, n).subs(eta, 0) for n in range(3)] == [0, 0, numbers[kappa]]
    top, bottom = sympy.fraction(sympy.cancel((expr - eta + 2).replace(sympy.exp, lambda _: 1)))
    kept = sum(top.coeff(eta, n) * eta**n for n in range(3))  # the other three predict the constants
    assert sympy.limit(eta**2 * kept / bottom, eta, sympy.oo) == 4 * numbers[Q]


def test_the_two_point_form_predicts_constants(covers):
    low, high = (sa.solve(sa.catalogue.load("blasius"), n, "two-point") for n in (10, 18))
    covers(low.constants["kappa"], TRUE["blasius"]["kappa"], digits=2, tight=True)
    covers(high.constants["kappa"], TRUE["blasius"]["kappa"], digits=4, tight=True)
    assert high.form_kind == "matched"


def test_several_sums_hold_a_logarithm():
    """The complete elliptic integral, as a multiple of its value at 0."""
    series = sa.Series([(sympy.binomial(2 * n, n) / 4**n) ** 2 for n in range(24)])
    solution = sa.resum(series, "A(x) + A(1-x, b) log(1-x)")
    truth = 2 * mpmath.ellipk(0.99) / mpmath.pi
    assert abs(solution(0.99) - truth) <= solution.error_at(0.99) < 1e-6


def test_a_ratio_of_sums_is_matched():
    series = sympy.series(sympy.exp(-2 * x) * (1 + x) / (1 + 3 * x), x, 0, 3).removeO()
    approximant = sa.Approximant(sa.Series([series.coeff(x, n) for n in range(3)]), "exp(-2x) A(x)/A(x, q)")
    assert sympy.cancel(approximant.expr * sympy.exp(2 * x)) == (1 + x) / (1 + 3 * x)


def test_a_bessel_factor():
    problem = sa.catalogue.load("flierl-petviashvili")
    solution = sa.solve(problem, 12, "besselk(0, 1 + r) A(r/(1 + r))", refine=True, digits=8)
    assert solution.expr.has(sympy.besselk)
    assert abs(solution(0.3) - solution.numerical(0.3)) < 1e-6
    with pytest.raises(sa.InputError, match="besselk"):
        sa.emit(solution, "c")


def test_the_euler_map_has_a_formula_for_general_n():
    """In w = x/(1 + x), exp(x) has Laguerre polynomials for its coefficients."""
    found = sa.formulas("y' = y; y(0) = 1", "A(x/(1 + x))")
    assert [found.approximant(n) for n in range(1, 7)] == [
        sympy.assoc_laguerre(n, -1, -1) for n in range(1, 7)
    ]


@pytest.mark.parametrize(
    "form", ["two-point", "exp(-x) A(x) + exp(-2x) A(x, b)", "besselk(0, 1 + x) A(x/(1 + x))"]
)
def test_each_is_derived(form, cli):
    code, out, _ = cli(
        "derive", "y'' = y + y^2; y(0) = 1; y(oo) = 0", "--form", form, "--order", 2, "--latex"
    )
    assert code == 0 and "A_{2}" in out
