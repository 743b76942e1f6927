"""The nearest singularity of a series, a problem or a solution."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from gmpy2 import mpfr

from .. import limits
from ..errors import InputError, NoSolutionError
from ..language.specification import read_values
from ..language.symbols import listing
from ..numerics import precision, to_mpf, to_mpfr
from ..series.problem import Problem
from ..series.reading import as_series
from ..series.rings import REALS
from ..series.singularity import Singularity, nearest_singularity
from .solution import Solution
from .solve import solve


def singularity(
    source: Any,
    order: int | None = None,
    *,
    values: Mapping[Any, Any] | None = None,
    function: str | None = None,
) -> Singularity:
    """The singularity that limits a series' convergence, by Domb-Sykes analysis and Richardson's method.

    `source` is a Series (or coefficients, or a file), a Solution or a Problem. A problem is solved
    first unless `values` gives its constants, and its series is taken to `order`, 1200 by default.

    >>> singularity([1, 2, 6, 20, 70, 252, 924, 3432, 12870, 48620]).exponent
    -0.5
    """
    order = None if order is None else limits.whole_number("order", order, 4, limits.ORDER)
    if isinstance(source, Solution) and source.series is not None:
        source, values = (
            source.series,
            {n: c.value for n, c in source.constants.items() if n in map(str, source.series.symbols)},
        )
    if not isinstance(source, Problem | Solution):
        series = as_series(source)
        series = series.subs(values) if values else series
        if series.symbols:
            raise InputError(f"give {listing(series.symbols)} values to locate a singularity")
        with precision(300):
            a = [REALS.evaluate(c, {}) for c in series.coefficients[: (order or limits.ORDER) + 1]]
            return nearest_singularity(a, REALS.evaluate(series.point, {}))
    problem, constants = _constants(source, read_values(values)[0])
    if function is not None and function not in problem.functions:
        raise InputError(f"the functions are {listing(problem.functions)}; got {function!r}")
    index = problem.functions.index(function) if function else 0

    def analyse(point: dict[Any, Any], length: int) -> Singularity:
        a = problem.recurrence.expand(REALS, point, length)[index]
        return nearest_singularity(a, REALS.evaluate(problem.point, point))

    with precision(200):
        centre = {symbol: value for symbol, (value, _) in constants.items()}
        found = analyse(centre, (order or 1200) + 1)
        if found.error is None or not any(error for _, error in constants.values()):
            return found
        # The constants' own errors move the singularity too; a short series shows by how much.
        moved = [analyse(centre | {s: v + e}, 81).radius for s, (v, e) in constants.items() if e]
        base = to_mpfr(analyse(centre, 81).radius)
        return replace(
            found, error=to_mpf(to_mpfr(found.error) + 2 * sum(abs(to_mpfr(r) - base) for r in moved))
        )


def _constants(
    source: Problem | Solution, given: dict[Any, Any]
) -> tuple[Problem, dict[Any, tuple[Any, Any]]]:
    if isinstance(source, Problem):
        own = {symbol: given.pop(symbol) for symbol in source.unknowns if symbol in given}
        problem = source.replace(given)
        if set(problem.recurrence.symbols) <= own.keys():
            with precision(200):
                return problem, {symbol: (REALS.evaluate(value, {}), 0) for symbol, value in own.items()}
        source = solve(problem, digits=20)
    if source.status == "failed" or source.problem is None:
        raise NoSolutionError(source.message)
    with precision(200):
        found = {s: (REALS.evaluate(v, {}), 0) for s, v in source.problem.spec.given.items()}
        for symbol in source.problem.unknowns:
            if symbol not in found:
                constant = source.constants[symbol.name]
                found[symbol] = (
                    to_mpfr(constant.value),
                    to_mpfr(constant.error) if constant.error is not None else mpfr(0),
                )
    return source.problem, found
