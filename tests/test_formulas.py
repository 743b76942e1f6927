import pytest
import sympy
from sympy import IndexedBase, Sum, symbols

import symapprox as sa

a, A = IndexedBase("a"), IndexedBase("A")
n, j, C, z = symbols("n j C z")


def same(first, second):
    return sympy.simplify(first - second) == 0


def test_the_recurrences_read_as_in_the_paper():
    sakiadis = sa.formulas(sa.catalogue.load("sakiadis"), "reciprocal")
    assert sakiadis.series[0].left == a[n + 3]
    top = Sum((j + 1) * (j + 2) * a[j + 2] * a[n - j], (j, 0, n))
    assert sympy.cancel(sakiadis.series[0].right / top) == sympy.cancel(
        -1 / (2 * (n + 1) * (n + 2) * (n + 3))
    )
    assert sakiadis.approximant.right == Sum(a[j] * A[n - j], (j, 1, n)) / C
    monopole = sa.formulas(sa.catalogue.load("flierl-petviashvili"))
    assert monopole.series[0].right == (a[n] + Sum(a[j] * a[n - j], (j, 0, n))) / (n + 2) ** 2
    assert (monopole.series[0].start, monopole.approximant.right) == (0, -Sum(a[j] * A[n - j], (j, 1, n)) / z)


@pytest.mark.parametrize(
    "text",
    [
        *map(
            sa.catalogue.text,
            ["sakiadis", "blasius", "flierl-petviashvili", "falkner-skan", "townes", "von-karman", "kidder"],
        ),
        "y'' + 2y'/x + y^5 = 0; y(0) = 1",
        "y'' = 6 y^2 + x; y(1) = 1",
        "y y'' + y'^2 = x; y(0) = 2; y'(0) = 1",
        "y'' + sin(y) + exp(-x) y' = 0; y(0) = 0; y'(0) = c",
        "f'' + f'/r - f/r^2 + f - f^3 = 0",
        "u' = u (1 - v); v' = b v (u - 1); u(0) = 2; v(0) = 3",
        "n'' + j n + a = 0; n(0) = 1; n'(0) = 0",
    ],
    ids=range(14),
)
def test_recurrences_give_the_series(text):
    problem = sa.Problem(text)
    found, series = sa.formulas(problem), problem.series(13)
    assert len(found.series) == len(problem.functions)
    for name, formula in zip(problem.functions, found.series):
        coefficients = (series[name] if found.series[1:] else series).coefficients
        index = 13 - int(formula.left.indices[0] - formula.index)
        assert same(formula(index), coefficients[13])


@pytest.mark.parametrize(
    ("source", "form"),
    [
        ("sakiadis", "reciprocal"),
        ("sakiadis", "exponential"),
        ("blasius", "reciprocal"),
        ("flierl-petviashvili", "reciprocal"),
        ("von-karman", "exponential"),
        ("sakiadis", "C/(1 + A1(exp(-C eta/2))) - 1"),
        (None, "1/A(x)"),
        (None, "A(x)^(1/s)"),
        (None, "A(x)/(1 + b x)"),
        (None, "A(x)^(h/(3 N))"),
        (None, "Pc - A(x) (1 - x/xc)^delta"),
        (None, "exp(A(x))"),
        (None, "A(exp(k x))"),
    ],
)
def test_general_terms_give_the_coefficients(source, form):
    series = sa.catalogue.load(source) if source else sa.Series([1, *symbols("c1:6")])
    approximant = sa.Approximant(series, form, 5)
    formula = sa.formulas(approximant).approximant
    assert all(same(formula(k), approximant[k]) for k in range(formula.start, 6))


def test_the_critical_density_polynomial():
    B, (Pc, kT, delta, rho_c) = symbols("B2:6"), symbols("Pc kT delta rho_c")
    condition = sa.formulas(sa.virial.critical_isotherm(B, kT, delta, Pc=Pc)).condition
    weights = (
        sympy.gamma(delta + 5 - i) / sympy.factorial(5 - i) * b * rho_c**i for i, b in enumerate([1, *B], 1)
    )
    assert same(condition(5), sympy.expand_func(Pc - kT * 120 / sympy.gamma(delta + 5) * sum(weights)))


@pytest.mark.parametrize(
    "text",
    [
        "y'' = x y",
        "x y'' + y' + x y = 0; y(0) = 1",
        "y'' - 2x y' + 2 m y = 0; y(0) = 1; y'(0) = 0",
        "y' = 2y; y(0) = 3",
    ],
)
def test_two_term_recurrences_have_closed_forms(text):
    found, series = sa.formulas(text), sa.Problem(text).series(25)
    assert found.closed_forms
    for formula in found.closed_forms:
        assert not formula.right.has(sympy.Indexed)
        assert same(formula(8), series.coefficients[formula.left.indices[0].subs(formula.index, 8)])


def test_the_structure_of_blasius():
    (pattern,) = sa.formulas(sa.catalogue.load("blasius")).patterns
    assert (pattern.stride, pattern.first, pattern.integers[:5]) == (3, 2, (1, 1, 11, 375, 27897))


def test_a_formula_that_fails_its_check_is_not_offered(monkeypatch):
    monkeypatch.setattr("symapprox.recurrences.formulas.stirling", lambda n, k: sympy.binomial(n, k))
    found = sa.formulas(sa.catalogue.load("sakiadis"), "exponential")
    assert found.approximant is None
    assert "failed its check" in found.notes[0]
