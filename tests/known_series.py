"""Series of known kinds, made at random, with the truth about each from mpmath.

Run as a script, it prints how often the stated errors cover the truth, and how far they overstate it:

    python tests/known_series.py 300
"""

import random
import statistics
import sys
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction as F
from multiprocessing import Pool

import mpmath
from flint import ctx, fmpq, fmpq_series

import symapprox as sa

KINDS = ("plain", "confluent", "conjugate", "opposite", "logarithm", "gaps", "noise", "divergent", "far")
DIGITS = 15
EXACT = 1e-11  # an error below this is mostly rounding, and its ratio to the true one says nothing


@dataclass
class Known:
    kind: str
    coefficients: list
    radius: object
    exponent: F | None
    values: dict
    far: str | None = None
    amplitude: object = None  # the K of `far`


class OnSeries:
    """The functions that a case is built of, on exact series. Each argument starts at 0."""

    number = staticmethod(lambda q: fmpq(q.numerator, q.denominator))
    exp, sin, cos = fmpq_series.exp, fmpq_series.sin, fmpq_series.cos
    log1p = staticmethod(lambda u: (1 + u).log())


class OnNumbers:
    number = staticmethod(lambda q: mpmath.mpf(q.numerator) / q.denominator)
    exp, sin, cos, log1p = mpmath.exp, mpmath.sin, mpmath.cos, mpmath.log1p


def power(m, u, exponent):
    return m.exp(m.number(exponent) * m.log1p(u))


def smooth_factor(rng):
    """With no zero on the unit circle and no singularity near it. Half of them satisfy no linear equation."""
    c, far = F(rng.choice([-1, 1]) * rng.randint(2, 9), 10), F(rng.randint(20, 45), 100)
    return rng.choice(
        [
            lambda m, x: m.exp(m.number(c) * x),
            lambda m, x: 1 + m.number(c / 2) * x + m.number(far) * x * x,
            lambda m, x: power(m, m.number(far) * x, c),
            lambda m, x: m.exp(m.sin(m.number(c) * x)),
            lambda m, x: 1 / (3 - m.cos(m.number(c) * x)),
            lambda m, x: 1 / (2 + m.log1p(m.number(far) * x)),
        ]
    )


def an_exponent(rng):
    while (found := F(rng.randint(-60, 40), rng.choice([20, 24, 32]))).denominator == 1:
        pass
    return found


def convergent_function(kind, rng):
    """With a radius of 1. Returns it and its leading exponent."""
    first, second, third = (smooth_factor(rng) for _ in range(3))
    p, weaker, c = an_exponent(rng), F(rng.randint(6, 30), 20), F(rng.randint(2, 9), 10)
    cosine, is_nested = F(rng.randint(-8, 8), 10), rng.random() < 0.4

    def singular(m, x):
        if kind == "conjugate":
            return power(m, x * x - 2 * m.number(cosine) * x, p)
        if kind == "logarithm":
            return power(m, -x, p) * (m.number(c) - m.log1p(-x))
        if kind == "confluent" and is_nested:  # with every multiple of the weaker exponent
            return power(m, -x, p) * m.exp(m.number(c) * (power(m, -x, weaker) - 1))
        if kind in ("confluent", "opposite"):
            sign = 1 if kind == "opposite" else -1
            return power(m, -x, p) + m.number(c) * second(m, x) * power(m, sign * x, p + weaker)
        return power(m, -x, p)

    has_background = rng.random() < 0.5
    return (lambda m, x: first(m, x) * singular(m, x) + has_background * third(m, x)), p


def convergent(kind, rng):
    stride, terms = rng.choice([2, 3]) if kind == "gaps" else 1, rng.choice([16, 20, 25, 30, 40, 60])
    radius, sign = F(rng.randint(2, 30), 10), rng.choice([1, 1, -1])
    unit, exponent = convergent_function(kind, rng)
    ctx.cap = length = terms * stride

    def function(m, x):
        return unit(m, sign * (x / m.number(radius)) ** stride)

    found = function(OnSeries, fmpq_series([0, 1], prec=length)).coeffs()
    coefficients = [F(int(c.p), int(c.q)) for c in found] + [F(0)] * (length - len(found))
    if kind == "noise":
        size = 10.0 ** -rng.randint(5, 12)
        noisy = ((float(c) * (1 + size * rng.gauss(0, 1)), abs(float(c)) * size) for c in coefficients)
        coefficients = [f"{c!r} +/- {spread:.2e}" for c, spread in noisy]
    is_open = sign < 0 or kind == "conjugate"
    further = F(2 + stride, 1 + stride) if is_open and kind != "opposite" else F(49, 50)
    values = {x: function(OnNumbers, OnNumbers.number(x)) for x in (radius * F(4, 5), radius * further)}
    return Known(kind, coefficients, OnNumbers.number(radius), exponent, values)


def divergent(rng):
    """The Laplace transform of a convergent one, which is singular only on the negative axis."""
    p, weaker, rate = an_exponent(rng), F(rng.randint(6, 30), 20), F(rng.randint(5, 30), 10)
    c, terms, is_nested = F(rng.randint(2, 9), 10), rng.choice([16, 20, 30, 40]), rng.random() < 0.6

    def transform(m, t):
        t = m.number(rate) * t
        other = 1 / (1 + m.number(c) * m.log1p(t / 2) / (2 + t)) if is_nested else power(m, t / 2, -weaker)
        return power(m, t, p) * other

    ctx.cap = terms
    found = transform(OnSeries, fmpq_series([0, 1], prec=terms)).coeffs()
    coefficients = [F(int(b.p), int(b.q)) * int(mpmath.fac(n)) for n, b in enumerate(found)]

    def value(x):
        return mpmath.quad(lambda t: mpmath.exp(-t) * transform(OnNumbers, x * t), [0, 1, 4, 16, 64, 200])

    return Known(
        "divergent", coefficients, 0, None, {x: value(OnNumbers.number(x)) for x in (1 / rate, F(3))}
    )


def with_a_far_field(rng):
    """It goes like K x^p, with weaker powers or an exponential beside that."""
    p = F(rng.choice([-1, 1]) * rng.randint(1, 8), rng.randint(1, 4))
    q, a, b = F(rng.randint(1, 5), rng.randint(1, 3)), F(rng.randint(5, 30), 10), F(rng.randint(5, 30), 10)
    factor, limit = rng.choice(
        [
            (lambda m, x: m.exp(power(m, m.number(b) * x, -q) - 1), 1 / mpmath.e),
            (lambda m, x: 2 + m.exp(-m.number(b) * x), 2),
            (lambda m, x: 1 / (1 + power(m, m.number(b) * x, -q)), 1),
            (lambda m, x: 1 + m.log1p(x / (1 + m.number(b) * x)), 1 + mpmath.log1p(1 / OnNumbers.number(b))),
        ]
    )

    def function(m, x):
        return power(m, m.number(a) * x, p) * factor(m, x)

    ctx.cap = terms = rng.choice([12, 16, 20, 30])
    found = [F(int(c.p), int(c.q)) for c in function(OnSeries, fmpq_series([0, 1], prec=terms)).coeffs()]
    values = {x: function(OnNumbers, OnNumbers.number(x)) for x in (F(2), F(20))}
    return Known(
        "far", found, None, None, values, f"K x^({p})", limit * OnNumbers.number(a) ** OnNumbers.number(p)
    )


def known(seed):
    kind, rng = KINDS[seed % len(KINDS)], random.Random(seed)
    with mpmath.workdps(60):
        special = {"divergent": divergent, "far": with_a_far_field}
        return special[kind](rng) if kind in special else convergent(kind, rng)


def _of_the_edge(case):
    try:
        edge = sa.singularity(case.coefficients)
    except sa.InputError:
        yield "radius", 0, None
        return
    if edge.growth or not case.radius:  # right or wrong outright
        yield "radius", float(edge.radius != case.radius), 0
    else:
        yield "radius", abs(edge.radius / case.radius - 1), edge.error and edge.error / case.radius
    if case.exponent is not None:
        yield "exponent", abs((edge.exponent or 0) - case.exponent), edge.exponent_error


def claims(seed, most_terms=None):
    """For each number that is stated: what it is, its true error and its stated error, which may be None."""
    case = known(seed)
    case.coefficients = case.coefficients[:most_terms]
    with mpmath.workdps(60):
        found = [] if case.far else list(_of_the_edge(case))
        solution = sa.resum(case.coefficients, digits=DIGITS, far=case.far)
        stated = [("value", solution["f"].as_constant(x), truth) for x, truth in case.values.items()]
        stated += [("amplitude", constant, case.amplitude) for constant in solution.constants.values()]
        for what, own, truth in stated:
            # Three standard deviations of the data, which is how the noise was made.
            error = own.error and own.error + 3 * (own.uncertainty or 0)
            found.append((what, abs(own.value / truth - 1), error and error / abs(truth)))
    return [(seed, case.kind, *claim) for claim in found]


def main(count, first=0):
    with Pool() as pool:
        found = [claim for own in pool.imap(claims, range(first, first + count)) for claim in own]
    groups = defaultdict(list)
    for seed, kind, what, true, stated in found:
        for name in (kind, what, "all"):
            groups[name].append((true, stated))
        if stated is not None and true > stated:
            print(f"seed {seed}, {kind}: the {what} is off by {float(true):.1e}, not {float(stated):.1e}")
    print("| Group | Numbers | With an error | Covered | Not exact | Their median stated / true |")
    print("| --- " * 6 + "|")
    for name in (*KINDS, "radius", "exponent", "value", "amplitude", "all"):
        stated = [(true, error) for true, error in groups[name] if error is not None]
        ratios = [float(error / true) for true, error in stated if true and error > EXACT]
        counts = len(groups[name]), len(stated), sum(true <= error for true, error in stated), len(ratios)
        print(f"| {name} | {' | '.join(map(str, counts))} | {statistics.median(ratios or [0]):.0f} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
