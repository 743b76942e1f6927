"""The tables of Barlow et al. (2017), recomputed beside the printed figures."""

import csv
import math
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from importlib.resources import files
from typing import NamedTuple, cast

from mpmath import mpf

from ..budget import Budget
from ..far_field.far_end import FarEnd
from ..inputs.problem import Problem
from ..numerical.shooting import Shooter
from ..numerical.stage import Start
from ..numerics import Number, decimal, precision
from ..progress import report
from ..results.solution import Solution
from ..tasks.singularities import by_ratios
from ..tasks.solve import solve
from . import load

_ERROR_RANGES = {"sakiadis": 20, "blasius": 8.8, "flierl-petviashvili": 10}


class Difference(NamedTuple):
    """What is recorded of figures that differ from the printed ones."""

    note: str
    reason_known: bool = True


# By problem and form, and perhaps by quantity.
_DIFFERENCES: dict[tuple[str, ...], Difference] = {
    ("sakiadis", "exponential"): Difference(
        "From N = 25 on, the printed last digits oscillate and the printed errors stall. "
        "Multiple precision shows no such limit: the form keeps gaining about 0.56 digits an order."
    ),
    ("flierl-petviashvili", "true", "D"): Difference(
        "The printed D is read off a plot of D_eff, which nears its limit only like D (1 - 1/(8r))."
    ),
    ("flierl-petviashvili", "true", "S"): Difference(
        "The printed S comes from a straight line through the Domb-Sykes plot, which leaves a bias of "
        "order 1/n^2."
    ),
    ("flierl-petviashvili", "truncated"): Difference(
        "Setting u = 0 at r = ln(1/epsilon) does not give the printed values at large epsilon, for a reason "
        "that is not known. Both sequences have the same limit.",
        reason_known=False,
    ),
}


@dataclass(frozen=True)
class Entry:
    problem: str
    form: str
    order: int
    quantity: str
    printed: str
    computed: str
    verdict: str  # "agrees"; "explained" if it matches a recorded correction; or else "unexplained"
    explanation: str
    reason_known: bool | None  # None where it agrees


@cache
def paper_solution(problem: str, form: str, order: int) -> Solution:
    return solve(load(problem)) if form == "true" else solve(load(problem), order, form)


def _truncated(problem: str, exponent: int) -> Number:
    """Impose the condition at infinity at a finite distance, walking in from the true solution."""
    shooter, target = Shooter(FarEnd(cast(Problem, load(problem)))), exponent * math.log(10)
    point = [float(paper_solution(problem, "true", 0).constants[s.name]) for s in shooter.unknowns]
    with precision(64):
        for span in (max(target, 5.0), max(target, 3.5), max(target, 2.8), target):
            stage = shooter.solve_at(span, Start(point), 14, None, False, Budget(math.inf))
            assert stage is not None
            point = list(map(float, stage.point))
    return point[0]


def _compute(problem: str, form: str, order: int, quantity: str) -> tuple[Number | mpf, Number | mpf]:
    """A figure, and its own error where that is larger than the last printed digit can be."""
    if form == "truncated":
        return _truncated(problem, order), 0
    solution = paper_solution(problem, form, order)
    if solution.status == "failed":
        return math.nan, 0
    if quantity == "S" and form == "true":
        found = by_ratios(solution, 2400)
        return found.radius, found.error or 0
    if quantity == "S":
        return abs(complex(next(iter(solution.poles())))), 0
    if quantity in ("E", "E2"):
        return solution.max_error(2 * (quantity == "E2"), _ERROR_RANGES[problem]), 0
    return solution.constants[quantity].value, 0


def _matches(computed: str, expected: str, is_norm: bool, error: Number | mpf) -> bool:
    """A one-digit error norm matches within a factor of two; any other figure within its last digit."""
    if computed == "nan":
        return False
    if expected.startswith("below"):
        return float(computed) < float(expected.split()[1])
    if is_norm:
        return 0.5 <= float(computed) / float(expected) <= 2
    unit = Decimal(1).scaleb(int(Decimal(expected).as_tuple().exponent))
    return abs(Decimal(computed) - Decimal(expected)) <= max(unit, Decimal(float(error)))


def reproduce() -> list[Entry]:
    lines = (files(__package__) / "data" / "paper_tables.csv").read_text(encoding="utf-8").splitlines()
    entries = []
    for row in csv.DictReader(line for line in lines if not line.startswith("#")):
        problem, form, order, quantity = row["problem"], row["form"], int(row["order"]), row["quantity"]
        report(f"{problem}, {form}, N = {order}")
        is_norm = quantity in ("E", "E2")
        value, error = _compute(problem, form, order, quantity)
        full = decimal(value, 17)
        recorded = _DIFFERENCES.get((problem, form, quantity)) or _DIFFERENCES.get((problem, form))
        outcome: tuple[str, str, bool | None] = ("unexplained", "", False)
        if row["corrected"] and recorded and _matches(full, row["corrected"], is_norm, error):
            outcome = ("explained", *recorded)
        elif _matches(full, row["printed"], is_norm, error):
            outcome = ("agrees", "", None)
        digits = max(
            len(Decimal(text).as_tuple().digits)
            for text in (row["printed"], row["corrected"] or "0")
            if text[0] != "b"
        )
        digits = min(digits, int(math.log10(float(abs(value) / error)))) if error else digits
        shown = f"{float(value):.1e}" if is_norm else decimal(value, digits + 1)
        entries.append(Entry(problem, form, order, quantity, row["printed"], shown, *outcome))
    return entries
