"""With the constants known, find the form and order whose measured error is smallest."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from itertools import chain

import sympy

from ..ends.origin import Origin
from ..estimates import GUARD_DIGITS
from ..far_field.far_end import FarEnd
from ..frozen import Table
from ..model.symbols import SUM_FROM_ONE
from ..numerical.reference import Reference
from ..numerics import bits_for, log10, precision
from ..progress import report
from ..series.rings import UNDEFINED, Values
from .branches import Root
from .closed_form import Forms
from .curve import Curve
from .following import STEADY_GAIN
from .forms import PadeForm, SumForm
from .matching import Matcher
from .proposals import usable
from .screening import FAR_GAP, blemish_of, far_gap
from .yardstick import SINGULAR, USEFUL, Yardstick, error_label

_SLOW_FORM_ORDERS = 64  # past this, only a form that still gains steadily is worth its cost
_HIGHEST_ORDER = 400
_LEAN_GUARD = 1 / 3  # the share of the bits that a fit may lose at worst, which is ample where it converges
_GAIN = 0.1  # decades that count as an improvement
_PATIENCE = 4  # strides with no improvement; low orders are erratic, and get _EARLY_PATIENCE
_EARLY_PATIENCE, _EARLY_ORDERS = 9, 12


@dataclass(frozen=True)
class Trial:
    matcher: Matcher
    closed: Forms
    error: float  # log10, relative to how far the function strays from its far state


def _further_forms(far: FarEnd, reference: Reference) -> Iterator[Matcher]:
    """Forms that predict nothing, but converge further once the constants are known."""
    x, point, states = far.problem.variable, far.problem.point, far.background.states
    yield from usable(far, [{f: PadeForm(state, x, point, -2) for f, state in states.items()}])
    # A tail that falls faster than any exponential is flat at exp(-k x) = 0, whatever k is.
    for factor in (1.7, 2.6, 4.0):
        rate = sympy.Rational(*Decimal(f"{factor / reference.layer:.1e}").as_integer_ratio())
        total = SUM_FROM_ONE(sympy.exp(-rate * (x - point)))
        name = f"exponential of rate {rate}"
        yield from usable(far, [{f: SumForm(state + total, x, point, name) for f, state in states.items()}])


class Fitter:
    def __init__(
        self, far: FarEnd, matchers: Sequence[Matcher], truth: Values, reference: Reference, digits: int
    ) -> None:
        self.far, self.truth, self.reference, self.digits = far, truth, reference, digits
        self.matchers, self.yardstick = matchers, Yardstick(reference)

    @cached_property
    def goal(self) -> float:
        """log10 of the error to aim at: what was asked for, if the marched solution can see that far."""
        reference, points = self.reference, self.reference.grid()[::3]
        with precision(64):
            blurs = (
                log10(reference.blur(f, x)) - log10(size or 1)
                for f, size in reference.sizes.items()
                for x in points
            )
            return max(-self.digits - 0.5, *blurs)

    @property
    def _has_no_series(self) -> bool:
        return isinstance(self.far.problem.recurrence, Origin) and not self.matchers

    def _curve(self, matcher: Matcher, closed: Forms, reason: str) -> Curve:
        return Curve(closed, self.reference, exact=Table(matcher.fixed), reason=reason)

    def _no_curve(self, reason: str) -> Curve:
        return Curve(
            reference=self.reference, reason=reason, warnings=(f"{reason}; values come from marching",)
        )

    def _trial(self, matcher: Matcher, order: int, to_beat: float = math.inf) -> Trial | None:
        """None if the form is undefined or has a pole on the domain; only a new best is checked for that."""
        if not set(matcher.unknowns) <= self.truth.keys():
            return None
        report(f"fitting the {matcher.name} form at order {order}")
        point = [self.truth[symbol] for symbol in matcher.unknowns]
        try:
            closed = matcher.closed_forms(order, point, bits_for(self.digits + GUARD_DIGITS), give_up=False)
            error = self.yardstick.measure(closed)
            if error < to_beat and (blemish_of(closed) or not far_gap(self.far, closed) < FAR_GAP):
                return None
        except UNDEFINED:
            return None
        return Trial(matcher, closed, error) if error < math.inf else None

    def _best_of(self, matcher: Matcher) -> Trial | None:
        best, best_order, idle, order = None, 0, 0, 1
        while idle < (_PATIENCE if best_order > _EARLY_ORDERS else _EARLY_PATIENCE):
            to_beat = best.error if best else math.inf
            is_steady = not idle and -to_beat >= STEADY_GAIN * order
            if to_beat <= self.goal or order > (_HIGHEST_ORDER if is_steady else _SLOW_FORM_ORDERS):
                break
            # A stray real pole comes and goes with the order, so the next ones get a chance.
            trial = next(
                filter(None, (self._trial(matcher, n, to_beat) for n in range(order, order + 3))), None
            )
            idle = 0 if trial and trial.error < to_beat - _GAIN else idle + 1
            if trial and trial.error < to_beat:
                best, best_order = trial, order
            order += max(1 if order < 4 else 2, order // 5)
        return best

    def at_order(self, order: int) -> Curve:
        trials = [trial for matcher in self.matchers if (trial := self._trial(matcher, order, -math.inf))]
        if not trials:
            return self._no_curve(f"no form can be built at order {order}")
        best = min(trials, key=lambda trial: trial.error)
        reason = f"the {best.matcher.name} form, with the constants fixed at their true values"
        return replace(
            self._curve(best.matcher, best.closed, reason), warnings=self.yardstick.warnings(best.closed)
        )

    def of_roots(self, matcher: Matcher, roots: Sequence[Root]) -> Curve | None:
        """The closed form of a branch that has outrun the march, unless only its constants have converged."""
        (before, last), bits = roots[-2:], bits_for(self.digits + GUARD_DIGITS)
        pair = self._long_sum(matcher, before, last, bits)
        earlier, closed = pair or (
            matcher.closed_forms(r.order, r.point, bits, tidy=r.order < 60) for r in (before, last)
        )
        if self.yardstick.measure(closed) > self.goal + 1 or blemish_of(closed):
            return None
        reason = f"the {matcher.name} form converges to the digits asked for"
        return replace(self._curve(matcher, closed, reason), earlier=(earlier,))

    def _long_sum(self, matcher: Matcher, before: Root, last: Root, bits: int) -> tuple[Forms, Forms] | None:
        """Both orders from one cheap fit. None unless its last terms are negligible, and so not noise."""
        form, fewer = matcher.main, last.order - before.order
        is_cut_short = (
            before.point == last.point and form.adds_a_term_each_order and not form.depends_on_order
        )
        if last.order <= _HIGHEST_ORDER or not is_cut_short:
            return None
        closed = matcher.closed_forms(last.order, last.point, bits, guard=_LEAN_GUARD)
        earlier = Table(
            (f, replace(own, order=before.order, top=own.top[: max(1, len(own.top) - fewer)]))
            for f, own in closed.items()
        )
        far_out = self.reference.newer.end
        with precision(bits):
            gap = max(
                abs(closed[f].value(far_out) - earlier[f].value(far_out)) / (self.reference.sizes[f] or 1)
                for f in closed
            )
        return (earlier, closed) if log10(gap) < -self.digits else None

    def best(self) -> Curve:
        if self._has_no_series:
            return self._no_curve("there is no Taylor series at the expansion point to match a form to")
        tried: dict[str, Trial | None] = {}
        further = () if self.far.problem.spec.forms else _further_forms(self.far, self.reference)
        for matcher in chain(self.matchers, further):
            if set(matcher.unknowns) <= self.truth.keys():
                tried[matcher.name] = trial = self._best_of(matcher)
                if trial and trial.error <= self.goal:
                    break
        best = min(filter(None, tried.values()), key=lambda trial: trial.error, default=None)
        scores = "; ".join(
            f"{name}: {error_label(trial.error if trial else SINGULAR)}" for name, trial in tried.items()
        )
        if best is None or best.error > USEFUL:
            return self._no_curve(
                f"no form is pole-free and convergent (relative errors: {scores or 'none could be built'})"
            )
        reason = (
            f"the {best.matcher.name} form has the smallest measured error with the constants fixed "
            f"(relative: {scores})"
        )
        return self._curve(best.matcher, best.closed, reason)
