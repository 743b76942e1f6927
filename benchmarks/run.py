"""Time symapprox beside its peers in one run, check that the answers agree, and print the ratios.

Usage: python benchmarks/run.py [WORD ...]   runs the rows whose name holds a word; all by default.
"""

import statistics
import subprocess
import sys
import time

import mpmath
import numpy as np
import peers
from flint import fmpz_poly
from sympy.core.cache import clear_cache

import symapprox as sa
from symapprox.approximants.elimination import ExactSystem
from symapprox.roots.isolation import real_roots
from symapprox.roots.systems import PolynomialSystem

SAKIADIS = "2f''' + f f'' = 0; f(0) = 0; f'(0) = 1; f'(oo) = 0"
BLASIUS = "2f''' + f f'' = 0; f(0) = 0; f'(0) = 0; f'(oo) = 1"
MONOPOLE = "u'' + u'/r - u - u^2 = 0; u'(0) = 0; u(oo) = 0"


def median(work, repeats=7):
    """The median time and the result. SymPy's cache is emptied first, so no run helps the next."""
    seconds = []
    while len(seconds) < repeats and sum(seconds) < 20:
        clear_cache()
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), result


def alternating(ours, theirs, rounds=15):
    """Median times of two short jobs run in turn, so that a busy moment slows both alike."""
    pairs = [(median(ours, 1)[0], median(theirs, 1)[0]) for _ in range(rounds)]
    return tuple(map(statistics.median, zip(*pairs)))


def self_timed(work):
    """The same for an external program that reports its own time, less its start-up."""
    runs = [work()]
    while len(runs) < 5 and sum(seconds for seconds, _ in runs) < 20:
        runs.append(work())
    return statistics.median(seconds for seconds, _ in runs), runs[0][1]


def system(name, form, order):
    return ExactSystem(sa.Approximant(sa.catalogue.load(name), form, order).matcher, order).polynomials(64)


def all_solutions(given):
    return median(lambda: PolynomialSystem(given.polynomials, given.avoided).real_solutions(64).points)


def assert_same(ours, theirs):
    ours, theirs = (sorted({float(f"{float(x):.10e}") for x in values if x}) for values in (ours, theirs))
    assert np.allclose(ours, theirs, rtol=1e-9), (ours, theirs)


def blasius_roots():
    given = system("blasius", "reciprocal", 40)
    ours, points = all_solutions(given)
    theirs, roots = self_timed(lambda: peers.pari_roots(given.polynomials))
    assert_same([c for _, c in points], roots)
    yield "All real solutions, Blasius, N = 40", "PARI/GP", ours, theirs, 15


def sakiadis_roots():
    given = system("sakiadis", "exponential", 30)
    ours, points = all_solutions(given)
    pari, roots = self_timed(lambda: peers.pari_roots(given.polynomials))
    singular, coefficients = self_timed(lambda: peers.singular_resultant(given.polynomials))
    assert_same([c for _, c in points], roots)
    assert_same(
        [c for _, c in points], [root.approximate(53) for root in real_roots(fmpz_poly(coefficients))]
    )
    yield "All real solutions, Sakiadis exponential, N = 30", "PARI/GP", ours, pari, 1
    yield "The same", "Singular", ours, singular, 1


def sympy_roots():
    given = system("sakiadis", "reciprocal", 11)
    ours, points = all_solutions(given)
    theirs, found = median(lambda: peers.sympy_solutions(given.polynomials), 3)
    # SymPy looks for radicals, and gives an empty list where there are none. PARI/GP then checks ours.
    assert_same([c for _, c in points], [c for _, c in found] or peers.pari_roots(given.polynomials)[1])
    yield (
        "All real solutions, Sakiadis reciprocal, N = 11",
        "SymPy solve" + " (finds none)" * (not found),
        ours,
        theirs,
        100,
    )


def first_constant(text, digits):
    solution = sa.solve(text, digits=digits)
    assert solution.status == "converged"
    return next(iter(solution.constants.values())).value


def thirty_digits():
    for name, text, peer, target in (
        ("Sakiadis", SAKIADIS, (1, 0, "-0.4437", 90), 100),
        ("Blasius", BLASIUS, (0, 1, "0.3321", 19), 20),
    ):
        ours, kappa = median(lambda text=text: first_constant(text, 30))
        theirs, other = median(lambda peer=peer: peers.mpmath_shooting(*peer), 3)
        with mpmath.workdps(40):
            assert abs(kappa - other) < 1e-29
        yield f"{name} kappa to 30 digits", "mpmath odefun", ours, theirs, target


def many_digits():
    for digits in (30, 100, 300):
        ours, kappa = median(lambda digits=digits: first_constant(BLASIUS, digits), 3)
        theirs, other = median(lambda digits=digits: peers.heyoka_blasius(digits), 3)
        with mpmath.workdps(digits + 10):
            assert abs(kappa - mpmath.mpf(other)) < mpmath.mpf(10) ** -digits
        yield f"Blasius kappa to {digits} digits", "heyoka", ours, theirs, 1


def _loosest(solve, component, truth):
    """The peer at the loosest tolerance that still gives ten digits."""
    tolerances = (10 ** (-k / 2) for k in range(8, 25))
    tolerance = next(t for t in tolerances if abs(solve(t).y[component, 0] / float(truth) - 1) < 1e-10)
    return lambda: solve(tolerance)


def ten_digits():
    for name, text, solve, component in (
        ("Sakiadis", SAKIADIS, lambda t: peers.scipy_layer(1, 0, 34, t), 2),
        ("Blasius", BLASIUS, lambda t: peers.scipy_layer(0, 1, 12, t), 2),
        ("Flierl-Petviashvili", MONOPOLE, lambda t: peers.scipy_monopole(10, t), 0),
    ):
        peer = _loosest(solve, component, first_constant(text, 10))
        ours, theirs = alternating(lambda text=text: first_constant(text, 10), peer)
        yield f"{name} to 10 digits", "SciPy solve_bvp", ours, theirs, 1 / 3
        ours, _ = median(lambda text=text: sa.solve(text, digits=10)(1.0), 5)
        yield "The same, with the closed form", "SciPy solve_bvp", ours, theirs, 1 / 6


def closed_forms():
    """The formula of a 10-digit solution, which is found when it is first read, beside its constants."""

    def both(text):
        constants, solution = median(lambda: sa.solve(text, digits=10), 1)
        start = time.perf_counter()
        assert solution.expr is not None
        formula = time.perf_counter() - start
        assert solution.max_error() < 1e-10
        return formula, constants

    for name, text in (("Sakiadis", SAKIADIS), ("Blasius", BLASIUS), ("Flierl-Petviashvili", MONOPOLE)):
        ours, theirs = map(statistics.median, zip(*(both(text) for _ in range(15))))
        yield f"The formula of {name} to 10 digits", "Finding its constants", ours, theirs, 1


def symbolic_series():
    ours, series = median(lambda: sa.catalogue.load("blasius").series(60))
    theirs, coefficients = median(lambda: peers.undetermined_coefficients(60), 3)
    assert list(series.coefficients) == coefficients
    yield "Blasius series in kappa, order 60", "SymPy expressions", ours, theirs, 100


def million_points():
    solution, x = sa.solve(SAKIADIS, digits=10), np.linspace(0, 20, 10**6)
    interpolant = peers.scipy_layer(1, 0, 34, 1e-9).sol
    solution(0.0)  # fit the closed form now: the peer's solve is not timed either
    ours, values = median(lambda: solution(x), 15)
    theirs, others = median(lambda: interpolant(x)[0], 15)
    assert np.abs(values - others).max() < 1e-8
    yield "Sakiadis at a million points", "SciPy interpolant", ours, theirs, 1


def start_up():
    def run(*arguments):
        return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True).stdout

    ours, text = median(run("-m", "symapprox", "--help"))
    assert b"solve" in text
    yield "symapprox --help", "import sympy", ours, median(run("-c", "import sympy"))[0], 3


ROWS = (
    blasius_roots,
    sakiadis_roots,
    sympy_roots,
    thirty_digits,
    many_digits,
    ten_digits,
    closed_forms,
    symbolic_series,
    million_points,
    start_up,
)


def main(words):
    print("| Work | Peer | Ours, s | Peer, s | Times faster | Target | Met |\n|" + " --- |" * 7)
    for row in ROWS:
        for work, peer, ours, theirs, target in (
            row() if not words or any(w in row.__name__ for w in words) else ()
        ):
            verdict = f"{target:.3g} | {'yes' if theirs / ours >= target else 'NO'}"
            print(
                f"| {work} | {peer} | {ours:.3g} | {theirs:.3g} | {theirs / ours:.3g} | {verdict} |",
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1:])
