"""`singularity` on a bare series. The critical point and exponent of the walks are the accepted ones."""

import json
import math

import mpmath
import pytest
from sympy import Rational

import symapprox as sa

# OEIS A001411
WALKS = [1, 4, 12, 36, 100, 284, 780, 2172, 5916, 16268, 44100, 120292, 324932, 881500, 2374444, 6416596]
WALKS += [17245332, 46466676, 124658732, 335116620, 897697164, 2408806028, 6444560484, 17266613812]
WALKS += [46146397316, 123481354908, 329712786220, 881317491628]


def test_self_avoiding_walks(cli):
    record = json.loads(cli("singularity", str(WALKS), "--json")[1])
    assert abs(float(record["radius"]) - 0.379052277752) <= min(float(record["error"]), 6e-7)
    assert abs(float(record["exponent"]) + 43 / 32) <= min(float(record["exponent_error"]), 5e-4)
    (other,) = record["others"]
    assert abs(float(other["location"]["real"]) + 0.379052) <= float(other["error"])
    assert record["found_by"] == "differential approximants"


@pytest.mark.parametrize(
    ("series", "places"),
    [
        ("-log(1 - x)/(1 - x)", [(1, -1, 1)]),
        ("log(1 - 2x)^2", [(0.5, 0, 2)]),
        ("(1 + x)^(1/3) + (1 - x/2)^(-3/2)", [(-1, 1 / 3, 0), (2, -1.5, 0)]),
        ("sqrt(1 - x) + 1/(1 + x)", [(-1, -1, 0), (1, 0.5, 0)]),
        ("exp(sin(x))/sqrt(1 - x + x^2)", [(0.5 + 0.75**0.5 * 1j, -0.5, 0)]),
        ("1/(1 - x) + 1/(1000 (1 + 2x))", [(-0.5, -1, 0), (1, -1, 0)]),
        ("exp(x)/(1 - x/50)", [(50, -1, 0)]),
        ("1 + x/sqrt(1 + 4x^2)", [(0.5j, -0.5, 0)]),
    ],
    ids=range(8),
)
def test_places_exponents_and_logarithms(series, places):
    found = sa.singularity(series, 30)
    assert len(found.others) == len(places) - 1
    for own, (location, exponent, logarithms) in zip([found, *found.others], places):
        assert abs(own.location - location) <= own.error + 1e-15 < 1e-4
        assert abs(own.exponent - exponent) <= own.exponent_error < 1e-2
        assert own.logarithms == logarithms


def test_fast_convergence_is_not_taken_for_an_exact_equation():
    found = sa.singularity("tan(x)")
    assert found.others
    for own in found.others:
        assert (
            abs(own.location - (round(own.location / mpmath.pi - 0.5) + 0.5) * mpmath.pi) <= own.error + 1e-14
        )


def test_an_essential_singularity_has_no_exponent():
    found = sa.singularity("exp(x/(1 - x))", 24)
    assert (found.radius, found.exponent) == (1, None)


@pytest.mark.parametrize(
    ("term", "radius", "growth"),
    [
        (math.factorial, 0, 1),
        (lambda n: (-3) ** n * math.factorial(2 * n), 0, 2),
        (lambda n: Rational(1, math.factorial(n)), mpmath.inf, -1),
        (lambda n: Rational((-1) ** (n // 2) * (1 - n % 2), math.factorial(n // 2)), mpmath.inf, -0.5),
    ],
    ids=range(4),
)
def test_a_radius_of_zero_or_infinity(term, radius, growth, cli, tmp_path):
    terms = [term(n) for n in range(24)]
    found = sa.singularity(terms)
    assert (found.radius, found.growth, found.exponent) == (radius, growth, None)
    record = json.loads(cli("singularity", str(terms), "--json", "--plot", tmp_path / "ratios.png")[1])
    assert float(record["radius"]) == radius and bool(record["borel"]) == (growth > 0)
