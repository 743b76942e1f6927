"""With the constants known, find the form and order whose measured error is smallest."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import sympy
from sympy import Symbol

from ..approximants.far_field import FarField
from ..approximants.forms import PadeForm, SumForm
from ..approximants.matching import Matcher
from ..approximants.proposals import usable
from ..language.symbols import SUM_FROM_ONE
from ..numerics import Number, bits_for, log10, precision
from ..progress import report
from ..series.rings import UNDEFINED
from .curve import Curve, Forms
from .reference import Reference
from .screening import blemish_of, blemish_warnings, far_gap

SINGULAR = 99.0  # in place of log10 of the error, for a form with a pole on the domain
_SLOW_FORM_ORDERS = 64
_USEFUL = -1.5  # log10 of the relative error below which a form counts as converging


@dataclass(frozen=True)
class Trial:
    matcher: Matcher
    closed: Forms
    error: float  # log10, relative to how far the function strays from its far state


def measure(closed: Forms, reference: Reference) -> float:
    return max(
        log10(reference.largest_gap(c, name)) - log10(reference.size(name) or 1) for name, c in closed.items()
    )


def error_label(error: float) -> str:
    return (
        "no root"
        if error == math.inf
        else "singular"
        if error >= SINGULAR
        else f"{10.0 ** max(error, -300):.0e}"
    )


def _further_forms(far: FarField, reference: Reference) -> Iterator[Matcher]:
    """Forms that predict nothing, but converge further once the constants are known."""
    x, point, states = far.problem.variable, far.problem.point, far.background.states
    yield from usable(far, [{f: PadeForm(state, x, point, -2) for f, state in states.items()}])
    # A tail that falls faster than any exponential is flat at exp(-k x) = 0, whatever k is.
    for factor in (1.7, 2.6, 4.0):
        rate = sympy.Rational(f"{factor / reference.layer:.1e}")
        total = SUM_FROM_ONE(sympy.exp(-rate * (x - point)))
        name = f"exponential of rate {rate}"
        yield from usable(far, [{f: SumForm(state + total, x, point, name) for f, state in states.items()}])


class Fitter:
    def __init__(
        self,
        far: FarField,
        matchers: list[Matcher],
        truth: dict[Symbol, Number],
        reference: Reference,
        digits: int,
    ) -> None:
        self.far, self.matchers, self.truth, self.reference, self.digits = (
            far,
            matchers,
            truth,
            reference,
            digits,
        )

    @cached_property
    def goal(self) -> float:
        """log10 of the error to aim at: what was asked for, if the marched solution can see that far."""
        reference, points = self.reference, self.reference.grid()[::3]
        with precision(64):
            doubts = (
                log10(reference.error(f, x)) - log10(reference.size(f) or 1)
                for f in self.far.problem.functions
                for x in points
            )
            return max(-self.digits - 0.5, *doubts)

    def trial(self, matcher: Matcher, order: int, to_beat: float = math.inf) -> Trial | None:
        """None if the form is undefined or has a pole on the domain; only a new best is checked for that."""
        report(f"fitting the {matcher.name} form at order {order}")
        point = [self.truth[symbol] for symbol in matcher.unknowns]
        try:
            closed = matcher.closed_forms(order, point, bits_for(self.digits + 3), give_up=False)
            error = measure(closed, self.reference)
            if error < to_beat and (blemish_of(closed) or not far_gap(self.far, closed) < 1e-3):
                return None
        except UNDEFINED:
            return None
        return Trial(matcher, closed, error) if error < math.inf else None

    def best_of(self, matcher: Matcher) -> Trial | None:
        best, best_order, idle, order = None, 0, 0, 1
        while idle < (4 if best_order > 12 else 9) and (best is None or best.error > self.goal):
            if order > _SLOW_FORM_ORDERS and (
                best is None or idle or -best.error < 0.2 * order or order > 400
            ):
                break
            to_beat = best.error if best else math.inf
            # A stray real pole comes and goes with the order, so the next ones get a chance.
            trial = next(
                filter(None, (self.trial(matcher, n, to_beat) for n in range(order, order + 3))), None
            )
            idle = 0 if trial and trial.error < to_beat - 0.1 else idle + 1
            if trial and trial.error < to_beat:
                best, best_order = trial, order
            order += max(1 if order < 4 else 2, order // 5)
        return best

    def at_order(self, order: int) -> Curve:
        trials = [trial for matcher in self.matchers if (trial := self.trial(matcher, order, -math.inf))]
        if not trials:
            reason = f"no form can be built at order {order}"
            return Curve(reference=self.reference, reason=reason, warnings=[reason])
        best = min(trials, key=lambda trial: trial.error)
        reason = f"the {best.matcher.name} form, with the constants fixed at their true values"
        return Curve(
            best.closed,
            self.reference,
            reason=reason,
            exact=dict(best.matcher.fixed),
            warnings=blemish_warnings(best.closed),
        )

    def __call__(self) -> Curve:
        tried: dict[str, Trial | None] = {}
        further = () if self.far.problem.spec.forms else _further_forms(self.far, self.reference)
        for group in (self.matchers, further):
            for matcher in group:
                if any(trial and trial.error <= self.goal for trial in tried.values()):
                    break
                if set(matcher.unknowns) <= self.truth.keys():
                    tried[matcher.name] = self.best_of(matcher)
        best = min(filter(None, tried.values()), key=lambda trial: trial.error, default=None)
        scores = "; ".join(
            f"{name}: {error_label(trial.error if trial else SINGULAR)}" for name, trial in tried.items()
        )
        if best is None or best.error > _USEFUL:
            reason = (
                f"no form is pole-free and convergent (relative errors: {scores or 'none could be built'})"
            )
            return Curve(
                reference=self.reference, reason=reason, warnings=[f"{reason}; values come from marching"]
            )
        reason = (
            f"the {best.matcher.name} form has the smallest measured error with the constants fixed "
            f"(relative: {scores})"
        )
        return Curve(best.closed, self.reference, reason=reason, exact=dict(best.matcher.fixed))
