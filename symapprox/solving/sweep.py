"""Solve over a range of one parameter, following one branch."""

import csv
import io
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from sympy import Expr, Symbol

from .. import limits
from ..errors import InputError, SymapproxError
from ..language.parser import exact_value
from ..language.symbols import as_text
from ..language.tokens import canonical
from ..numerics import Number, decimal, error_text, precision
from ..progress import report
from ..results import Shown
from ..series.problem import Problem, as_problem
from ..series.rings import REALS
from .posing import pose
from .records import SPARE_DIGITS
from .search import Search
from .shooting import Shooter
from .solution import Solution
from .solve import solve

_HALVINGS = 4


@dataclass(frozen=True)
class Sweep(Shown):
    """One Solution for each value of `parameter`. A point that failed has the status "failed"."""

    parameter: str
    values: tuple[Expr, ...]
    solutions: tuple[Solution, ...]

    def __len__(self) -> int:
        return len(self.solutions)

    def __getitem__(self, index: int) -> Solution:
        return self.solutions[index]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for solution in self.solutions for name in solution.constants))

    @property
    def labels(self) -> list[str]:
        """The parameter's values as decimals."""
        with precision(80):
            texts = [decimal(REALS.evaluate(value, {}), 17) for value in self.values]
        return [text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text for text in texts]

    def to_csv(self) -> str:
        """A header, then one row a point: each constant beside its error."""
        stream = io.StringIO()
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(
            [self.parameter, "status", *(t for n in self.names for t in (n, f"{n} error")), "message"]
        )
        for label, solution in zip(self.labels, self.solutions):
            cells = []
            for constant in map(solution.constants.get, self.names):
                cells.append(decimal(constant.value, constant.digits + SPARE_DIGITS) if constant else "")
                cells.append(error_text(constant.error) if constant and constant.error is not None else "")
            writer.writerow([label, solution.status, *cells, solution.message])
        return stream.getvalue()

    def __repr__(self) -> str:
        rows = [[self.parameter, "status", *self.names]]
        for label, solution in zip(self.labels, self.solutions):
            rows.append([label, solution.status, *(str(solution.constants.get(n, "")) for n in self.names)])
        widths = [max(map(len, column)) for column in zip(*rows)]
        return "\n".join("  ".join(cell.ljust(w) for cell, w in zip(row, widths)).rstrip() for row in rows)


def sweep(
    problem: Any,
    parameter: str | Symbol,
    values: Iterable[Any],
    *,
    executor: Executor | None = None,
    digits: int = 15,
    order: int | None = None,
    form: Any = None,
    where: Any = (),
    guess: Mapping[Any, Any] | None = None,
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
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"values must be a list of numbers; got {values!r}")
    points: list[Expr] = []
    for value in values:
        limits.whole_number("the number of points", len(points) + 1, 1, limits.SWEEP_POINTS)
        points.append(exact_value(value, f"a value of {name}")[0])
    if not points or any(point.free_symbols for point in points):
        raise InputError(f"a sweep needs at least one value of {name}, and each must be a number")
    options = {"digits": digits, "order": order}
    seeds = _follow(
        problem, name, points, options | {"guess": guess, "branch": branch, "digits": 5, "order": None}
    )
    jobs = [(problem, name, point, options, seed) for point, seed in zip(points, seeds)]
    if executor is None:
        solutions = [_solve_point(*job) for job in jobs]
    else:
        futures = [executor.submit(_solve_point, *job) for job in jobs]
        try:
            solutions = [
                _failed(error, digits) if (error := future.exception()) else future.result()
                for future in futures
            ]
        finally:
            for future in futures:
                future.cancel()
    return Sweep(name, tuple(points), tuple(solutions))


def _failed(cause: object, digits: int) -> Solution:
    return Solution("failed", digits, message=str(cause) or type(cause).__name__)


def _solve_point(problem: Problem, name: str, value: Expr, options: dict[str, Any], seed: Any) -> Solution:
    if isinstance(seed, Solution):
        return seed
    report(f"{name} = {as_text(value)}")
    try:
        solution = solve(problem, values={name: value}, guess=seed[0], **options)
    except SymapproxError as error:
        return _failed(error, options["digits"])
    return solution._with(_warnings=(*solution._warnings, *seed[1]))


def _follow(problem: Problem, name: str, points: list[Expr], options: dict[str, Any]) -> list[Any]:
    """For each point a guess on the branch and its warnings, or the Solution that says why there is none."""
    seeds: list[Any] = []
    trail: list[tuple[Expr, list[Number]]] = []
    errors = []
    for point in points:
        report(f"following the branch: {name} = {as_text(point)}")
        try:
            here = problem.replace({name: point})
            if trail and _continue(problem, name, trail, point, _HALVINGS):
                seeds.append((dict(zip(here.unknowns, trail[-1][1])), ()))
                continue
            fresh = solve(here, **options)
        except InputError as error:
            errors.append(error)
            fresh = _failed(error, options["digits"])
        if fresh.status == "failed":
            seeds.append(fresh)
            continue
        warnings = (
            "the branch of the earlier points ends before this one; this solution was found afresh",
        ) * bool(trail)
        trail[:] = [(point, [float(fresh.constants[s.name]) for s in here.unknowns])]
        seeds.append((dict(zip(here.unknowns, trail[0][1])), warnings))
    if len(errors) == len(points):  # the input is at fault, not the points
        raise errors[0]
    return seeds


def _continue(
    problem: Problem, name: str, trail: list[tuple[Expr, list[Number]]], target: Expr, halvings: int
) -> bool:
    """Extend `trail` to `target`, in smaller steps where the solution is not where it was expected."""
    (before, older), (last, known) = trail[-2] if trail[1:] else trail[-1], trail[-1]
    ratio = float((target - last) / (last - before)) if last != before else 0.0
    expected = [b + ratio * (b - a) for a, b in zip(older, known)]
    with precision(64):
        search = Search(Shooter(pose(problem.replace({name: target}))))
        search.budget.steps = 5000
        found = (
            [float(v) for v in search.found[0].stages[-1].shot.point] if search.try_seed(expected) else None
        )
    scale = max([*map(abs, known), *map(abs, older), 0.05])
    if found is None or any(abs(a - b) > 0.2 * scale for a, b in zip(found, expected)):
        if halvings:
            middle = (last + target) / 2
            return _continue(problem, name, trail, middle, halvings - 1) and _continue(
                problem, name, trail, target, halvings - 1
            )
        if found is None:
            return False
    trail.append((target, found))
    return True
