"""Complex coefficients. The truths are closed forms, evaluated by mpmath."""

import json

import mpmath
import numpy as np
import pytest
import sympy
from sympy import I, Rational

import symapprox as sa

x = sympy.Symbol("x")
# Of (1 - (1/2 + i) x)^(-1/2), which is singular at 0.4 - 0.8i.
ROOT = [sympy.expand(sympy.binomial(2 * n, n) * ((Rational(1, 2) + I) / 4) ** n) for n in range(16)]


def test_every_spelling_is_the_same_number():
    spellings = [
        "1 + 2*I",
        "1+2i",
        "1+2j",
        "1 + 2im",
        1 + 2j,
        mpmath.mpc(1, 2),
        np.complex64(1 + 2j),
        1 + 2 * I,
    ]
    assert set(sa.Series(spellings).coefficients) == {1 + 2 * I}


def test_pade_is_exact_and_in_lowest_terms():
    assert (
        sympy.simplify(
            sa.pade(sympy.exp(I * x), 2, 2).expr - (12 + 6 * I * x - x**2) / (12 - 6 * I * x - x**2)
        )
        == 0
    )
    assert sa.pade([1, I, -1, -I, 1], 2, 2).degrees == (0, 1)
    assert sa.pade(ROOT, 7, 7)(2.0) == pytest.approx((1 + 1j) / 2, abs=1e-4)


@pytest.mark.parametrize(
    ("source", "place", "exponent"),
    [
        (ROOT, 0.4 - 0.8j, -0.5),
        ("log(1 + x/(1 + 2I)) + exp(x)", -1 - 2j, 0),
        ("I/(1 - x + x^2)", (-1) ** (1 / 3), -1),
    ],
    ids=range(3),
)
def test_the_singularity_is_found_in_the_plane(source, place, exponent):
    found = sa.singularity(source)
    assert abs(found.location - place) <= found.error + 1e-15 < 1e-6
    assert found.exponent == pytest.approx(exponent, abs=1e-3)


def test_resum_predicts_complex_constants(tmp_path):
    solution = sa.resum("exp(x)/sqrt(1 - (1 + I) x)", "A(x) (1 - x/xc)^p", 12)
    for name, truth in {"xc": 0.5 - 0.5j, "p": -0.5}.items():
        assert abs(solution.constants[name].value - truth) <= solution.constants[name].error < 1e-3
    assert abs(solution(1.0) - mpmath.e / mpmath.sqrt(-1j)) <= solution.error_at(1.0) < 1e-2
    solution.save(tmp_path / "a.json")
    assert sa.load(tmp_path / "a.json") == solution and r"\,i" in sa.latex(solution)


@pytest.mark.parametrize(
    "form", ["A(x)", "pade", "reciprocal", "A(x)^(-1/2)", "A(x) (1 - x/(0.4 - 0.8 I))^(-1/2)"]
)
def test_a_complex_value_lies_within_its_error(form):
    solution, points = sa.resum(ROOT, form), np.array([0.2, 0.4])
    gaps = abs(solution(points) - (1 - (0.5 + 1j) * points) ** -0.5)
    assert all(gaps <= solution.error_at(points) + 3e-16) and max(gaps) < 1e-5


def test_json_holds_what_python_reads(cli, tmp_path):
    (tmp_path / "a.json").write_text(cli("series", "1/sqrt(1 - (1/2 + I) x)", "--order", 15, "--json")[1])
    assert list(sa.read_series(tmp_path / "a.json").coefficients) == ROOT
    record = json.loads(cli("resum", tmp_path / "a.json", "--form", "A(x)/sqrt(1 - x/xc)", "--json")[1])
    assert complex(record["constants"]["xc"]["value"]) == pytest.approx(0.4 - 0.8j, abs=1e-15)


def test_a_problems_own_i_stays_a_name(cli, tmp_path):
    (tmp_path / "a.json").write_text(cli("series", "y' = I y; y(0) = 1", "--order", 2, "--json")[1])
    assert sa.read_series(tmp_path / "a.json").symbols == (sympy.Symbol("I"),)


@pytest.mark.parametrize(
    "option", ["--emit=c", "--tolerance=1e-3", "--where=xc > 0", "--method=resultant", "--plot=a.png"]
)
def test_what_needs_real_numbers_says_so(cli, option):
    code, _, err = cli("resum", str(ROOT[:6]), "--form", "A(x)/sqrt(1 - x/xc)", option)
    assert code == 2 and "complex" in err


@pytest.mark.parametrize(("series", "form"), [("-sqrt(1 + x)", "A(x)^(1/2)"), ("I/(1 + x)", "A(x)^(-1/3)")])
def test_a_form_that_starts_on_another_branch_fails(series, form):
    solution = sa.resum(series, form, 6)
    assert solution.status == "failed" and "principal root" in solution.message


def test_a_value_past_a_branch_cut_has_no_stated_error():
    """(1 + ix)^5 crosses the negative axis at tan(pi/5)."""
    solution = sa.resum("(1 + I x)^(5/2)", "A(x)^(1/2)", 10)
    assert abs(solution(0.3) - (1 + 0.3j) ** 2.5) < 1e-14 and solution.error_at(0.3) < 1e-14
    assert (solution.error_at(1), solution.status) == (None, "limited")
    assert "a jump at 0.7265" in solution.warnings[-1]
