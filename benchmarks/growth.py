"""How time and memory grow with the digits and with the order. Each case runs in a process of its own."""

import math
import multiprocessing
import resource
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import mpmath

import symapprox as sa
from symapprox.numerics import precision
from symapprox.series.rings import REALS


def to_digits(digits):
    solution = sa.solve(sa.catalogue.load("sakiadis"), digits=digits)
    assert solution.status == "converged"
    return solution.constants["kappa"].value


def numeric_series(order):
    problem = sa.catalogue.load("sakiadis")
    with precision(200):
        problem.recurrence.expand(REALS, {problem.unknowns[0]: REALS.one / -2}, order + 1)


def exact_series(order):
    sa.catalogue.load("blasius").series(order)


def fixed_order(order):
    assert sa.solve(sa.catalogue.load("sakiadis"), order, "exponential").status != "failed"


def _read(text, count):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "series.txt")).write_text(text, encoding="utf-8")
        assert len(sa.read_series(path)) == count


def table_file(rows):
    _read("n,a,error\n" + "\n".join(f"{n},{n}.25,0.01" for n in range(rows)), rows)


def printed_sum(terms):
    _read(" + ".join(f"({n}/7 + I)*x^{n}" for n in range(terms)) + f" + O(x^{terms})", terms)


def _with_no_law(terms):
    """It satisfies no linear equation of a low order, so no approximant is exact."""
    return sa.Series("exp(sin(x))/sqrt(1 - x) + (1 - x)^(1/3)", order=terms - 1)


def singularities(terms):
    found = sa.singularity(_with_no_law(terms))
    assert abs(found.radius - 1) <= found.error


def best_sum(terms):
    total = sa.resum(sa.Series("exp(sin(x))/sqrt(1 + x) + (1 + x)^(1/3)", order=terms - 1))
    assert (
        abs(total(1.5) - math.exp(math.sin(1.5)) / math.sqrt(2.5) - 2.5 ** (1 / 3))
        <= total.error_at(1.5) + 1e-15
    )


def borel_sum(terms):
    transform = sa.Series("1/(sqrt(1 + x) + log(1 + x/2))", order=terms - 1)
    assert (
        sa.resum([c * math.factorial(n) for n, c in enumerate(transform.coefficients)]).error_at(1.0) < 1e-3
    )


def no_law(terms):
    assert sa.recurrence(sa.Series("exp(exp(x) - 1)", order=terms - 1)).spare is None


def _measure(work, size):
    work(20)  # imports are not part of the work
    start = time.perf_counter()
    result = work(size)
    seconds = time.perf_counter() - start
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, result


def measure(work, size):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_measure, (work, size))


# The bound is the exponent that the count of operations, times the cost of one, allows.
CASES = (
    ("Sakiadis to so many digits", to_digits, (100, 300, 1000), 3.5),
    ("Series in 60-digit numbers, by order", numeric_series, (100, 1000), 2),
    ("Exact Blasius series, by order", exact_series, (60, 600), 3.5),
    ("Sakiadis exponential, by `--order`", fixed_order, (30, 300), 3.5),
    ("Reading a table, by its rows", table_file, (20_000, 200_000), 1),
    ("Reading a printed sum, by its terms", printed_sum, (2000, 20_000), 1),
    ("`singularity`, by the number of terms", singularities, (25, 50, 100), 3.5),
    ("`resum` with no form, by the number of terms", best_sum, (25, 50, 100), 3.5),
    ("`resum` of a divergent series, by the number of terms", borel_sum, (25, 50, 100), 3.5),
    ("`recurrence` where there is none, by the number of terms", no_law, (50, 100, 200), 3),
)


def main():
    print("| Work | Size | Seconds | Peak MB | Exponent | Bound | Met |\n|" + " --- |" * 7)
    for name, work, sizes, bound in CASES:
        runs = [measure(work, size) for size in sizes]
        print(f"| {name} | {sizes[0]} | {runs[0][0]:.3g} | {runs[0][1]:.0f} | | | |")
        for (small, before), (size, after) in pairwise(zip(sizes, runs)):
            if after[2] is not None:
                with mpmath.workdps(size + 10):
                    assert abs(after[2] - before[2]) < mpmath.mpf(10) ** -small
            exponent = math.log(after[0] / before[0]) / math.log(size / small)
            met = "yes" if exponent <= bound + 0.1 and after[1] < 1000 else "NO"
            print(
                f"| | {size} | {after[0]:.3g} | {after[1]:.0f} | {exponent:.1f} | {bound} | {met} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
