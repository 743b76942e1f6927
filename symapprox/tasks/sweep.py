"""Solve over a range of one parameter, following one branch."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor, Future
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import cast

from mpmath import mpf
from sympy import Expr, Symbol

from .. import limits
from ..errors import InputError, SymapproxError
from ..inputs.problem import Problem, ProblemSource, as_problem
from ..language.parser import Quantity, exact_value
from ..language.specification import GivenForm, GivenValues
from ..language.statements import Inequalities
from ..language.tokens import canonical
from ..model.symbols import as_text
from ..numerical.search import Search
from ..numerical.shooting import Shooter
from ..numerics import Number, precision, to_mpf, to_mpfr
from ..progress import report
from ..results.solution import Solution
from ..results.sweep import Sweep
from ..series.rings import Values
from .conclusion import Findings, conclude
from .posing import pose
from .solve import solve

_ROUGH_DIGITS = 5  # of the pass that follows the branch
_STEPS = 5000  # of marching, for one point of that pass
_HALVINGS = 5  # of a step in the parameter, before the branch is taken to have ended
_ASTRAY = 0.2  # the relative distance from where it was expected, at which a solution may be another one
_SAME_SOLUTION = 1e-2  # relative; far above the rough pass's error, even beside a fold
_LEAST_SIZE = 0.05  # in natural units, for unknowns that pass through zero
_AFRESH = "the branch so far could not be followed to here, so this solution may lie on another"


@dataclass(frozen=True)
class _Start:
    """Where to solve one point from."""

    guess: Mapping[Symbol, mpf]
    warnings: tuple[str, ...] = ()


def sweep(
    problem: Problem | ProblemSource,
    parameter: str | Symbol,
    values: Iterable[Quantity],
    *,
    executor: Executor | None = None,
    digits: int = 15,
    order: int | None = None,
    form: GivenForm | None = None,
    where: Inequalities = (),
    guess: GivenValues | None = None,
    branch: int = 0,
) -> Sweep:
    """Solve `problem` at each of `values` of `parameter`, staying on the branch of the first point.

    A quick pass at low precision follows the branch from point to point. The points are then
    solved independently, on `executor` if one is given, and one that fails loses no other.

    >>> text = "f''' + f f'' - f'^2 = 0; f(0) = s; f'(0) = 1; f'(oo) = 0"
    >>> [float(point.constants["f''(0)"]) for point in sweep(text, "s", [0, 1.5])]
    [-1.0, -2.0]
    """
    problem, name = as_problem(problem).replace(where=where, form=form), canonical(str(parameter))
    limits.whole_number("digits", digits, 1, limits.DIGITS)
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a pool such as ProcessPoolExecutor(); got {executor!r}")
    points, given = _read_points(name, values)
    starts = _follow(
        problem, name, points, partial(solve, digits=_ROUGH_DIGITS, guess=guess, branch=branch), digits
    )
    jobs = [(problem, name, point, start, order, digits) for point, start in zip(given, starts)]
    if executor is None:
        return Sweep(name, tuple(points), tuple(_solve_point(*job) for job in jobs))
    futures = [executor.submit(_solve_point, *job) for job in jobs]
    try:
        return Sweep(name, tuple(points), tuple(_outcome(future, digits) for future in futures))
    finally:
        for future in futures:
            future.cancel()


def _read_points(name: str, values: Iterable[Quantity]) -> tuple[list[Expr], list[Quantity]]:
    """Their exact values; and as they were given, with any uncertainty."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"values must be a list of numbers; got {values!r}")
    given: list[Quantity] = []
    for value in values:
        limits.whole_number("the number of points", len(given) + 1, 1, limits.SWEEP_POINTS)
        given.append(value)
    points = [exact_value(value, f"a value of {name}")[0] for value in given]
    if not points or any(point.free_symbols for point in points):
        raise InputError(f"a sweep needs at least one value of {name}, and each must be a number")
    return points, given


def _outcome(future: Future[Solution], digits: int) -> Solution:
    error = future.exception()
    return _failed(error, digits) if error else future.result()


def _failed(cause: BaseException, digits: int) -> Solution:
    return conclude(Findings(str(cause) or type(cause).__name__), None, digits)


def _solve_point(
    problem: Problem, name: str, value: Quantity, start: _Start | Solution, order: int | None, digits: int
) -> Solution:
    if isinstance(start, Solution):
        return start
    report(f"{name} = {value}")
    try:
        solution = solve(problem, order, digits=digits, values={name: value}, guess=start.guess)
    except SymapproxError as error:
        return _failed(error, digits)
    return replace(solution, notes=(*solution.notes, *start.warnings))


def _follow(
    problem: Problem, name: str, points: list[Expr], solve_afresh: Callable[[Problem], Solution], digits: int
) -> list[_Start | Solution]:
    """For each point a start on the branch, or the Solution that says why there is none."""
    starts: list[_Start | Solution] = []
    trail, errors = _Trail(problem, name), []
    for point in points:
        report(f"following the branch: {name} = {as_text(point)}")
        try:
            if trail.extend(point, _HALVINGS):
                starts.append(_Start(trail.guess))
                continue
            fresh = solve_afresh(problem.replace({name: point}))
        except InputError as error:
            errors.append(error)
            fresh = _failed(error, digits)
        if fresh.status == "failed":
            starts.append(fresh)
            continue
        warnings = (_AFRESH,) if trail.places and trail.places[-1][1] else ()
        trail.restart(point, fresh)
        starts.append(_Start(trail.guess, warnings))
    if len(errors) == len(points):  # the input is at fault, not the points
        raise errors[0]
    return starts


class _Trail:
    """One branch, as the unknowns at each value of the parameter so far."""

    def __init__(self, problem: Problem, name: str) -> None:
        self.places: list[tuple[Expr, dict[Symbol, Number]]] = []
        self._shooter_at = lru_cache(8)(lambda value: Shooter(pose(problem.replace({name: value}))))

    @property
    def guess(self) -> dict[Symbol, mpf]:
        return {symbol: to_mpf(value) for symbol, value in self.places[-1][1].items()}

    def restart(self, value: Expr, solution: Solution) -> None:
        unknowns = [s for s in cast(Problem, solution.problem).unknowns if s in solution.constants]
        with precision(64):
            self.places = [(value, {s: to_mpfr(solution.constants[s].value) for s in unknowns})]

    def _solve(self, value: Expr, start: Values) -> dict[Symbol, Number] | None:
        search = Search(shooter := self._shooter_at(value), _STEPS)
        if not search.try_seed(shooter.point_of(start)):
            return None
        return shooter.values_of(search.found[0].stages[-1].point)

    def extend(self, target: Expr, halvings: int) -> bool:
        """Reach `target` along the branch, in smaller steps where a step cannot be trusted."""
        if not self.places:
            return False
        (before, older), (last, known) = self.places[-2:][0], self.places[-1]
        ratio = float((target - last) / (last - before)) if last != before else 0.0
        with precision(64):
            expected = {s: v + ratio * (v - older.get(s, v)) for s, v in known.items()}
            found = self._solve(target, expected)
            # On one branch a step can be taken back. A step onto another returns along that other.
            if found is not None and self._gap(target, found, expected, older) <= _ASTRAY:
                retraced = {s: v + known.get(s, v) - expected.get(s, v) for s, v in found.items()}
                back = self._solve(last, retraced) if found else {}
                if back is not None and self._gap(last, back, known, older) <= _SAME_SOLUTION:
                    self.places.append((target, found))
                    return True
        middle = (last + target) / 2
        return (
            bool(halvings and known)
            and self.extend(middle, halvings - 1)
            and self.extend(target, halvings - 1)
        )

    def _gap(self, value: Expr, found: Values, expected: Values, older: Values) -> float:
        points = [
            self._shooter_at(value).point_of(values) for values in (found, {**found, **expected}, older)
        ]
        size = max([_LEAST_SIZE, *map(abs, points[1]), *map(abs, points[2])])
        return max((abs(a - b) for a, b in zip(points[0], points[1])), default=0.0) / size
