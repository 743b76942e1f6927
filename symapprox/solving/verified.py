"""What the two ways of reporting a marched solution share: the true constants, and the finishing."""

from typing import Any

from gmpy2 import mpfr
from sympy import Symbol

from ..approximants.far_field import FarField
from ..approximants.matching import Matcher
from ..numerics import Number, decimal, error_text, precision
from ..series.rings import REALS
from .by_ranking import status_of_values
from .continuation import Estimate, Path
from .discovery import Discovery
from .following import Branch
from .predictions import Predictor
from .records import GUARD_DIGITS, Candidate, Constant, Constants, status_of
from .solution import Solution
from .verdicts import against_marching

ALWAYS_MARCHED = 34  # digits; past these, an approximant that converges fast enough takes over


class Verified:
    def __init__(self, far: FarField, matchers: list[Matcher], discovery: Discovery, digits: int) -> None:
        assert discovery.path is not None
        self.far, self.matchers, self.discovery, self.digits = far, matchers, discovery, digits
        self.path, self.goal = discovery.path, digits + GUARD_DIGITS
        self.predictors = [Predictor(far, matcher) for matcher in matchers]
        self.estimates: dict[Symbol, Estimate] = {}
        self.warnings = list(discovery.warnings)

    def march(self, goal: float, derived: list[Symbol]) -> None:
        self.estimates = self.path.refine(goal, derived)

    @property
    def truth(self) -> dict[Symbol, Number]:
        return {name: e.value for name, e in self.estimates.items() if e.error is not None}

    def rates(self, predictor: Predictor) -> dict[Symbol, Estimate]:
        """The true values of a form's own names for the far field's decay rate."""
        truth = self.truth
        digits = min((self.estimates[name].digits for name in truth), default=self.goal)
        with precision(self.path.stages[-1].bits):
            size = sum(map(abs, truth.values()))
            return {
                s: Estimate(v, (abs(v) + size) * mpfr(10) ** -digits)
                for s, v in predictor.rates(truth).items()
            }

    def branch(self, predictor: Predictor) -> Branch | None:
        """None if the form has unknowns that marching knows nothing of."""
        known = self.estimates | self.rates(predictor)
        wanted = [known.get(symbol) for symbol in predictor.matcher.unknowns]
        found = [estimate for estimate in wanted if estimate is not None and estimate.error is not None]
        if len(found) < len(wanted):
            return None
        digits = min([self.path.stages[-2].digits, *(estimate.digits for estimate in found)])
        return Branch(predictor.matcher, [estimate.value for estimate in found], digits)

    def has_unknowns_of_its_own(self) -> bool:
        """Whether the user's form holds constants that only its own roots can give."""
        rough = {symbol: mpfr(value) for symbol, value in self.path.readings[-1].items()}
        known = {*rough, *self.far.background.derived}
        return any(not set(p.matcher.unknowns) <= known | p.rates(rough).keys() for p in self.predictors)

    def seed_verdicts(self) -> tuple[Candidate, ...]:
        found = []
        for predictor in self.predictors:
            roots = [root for matcher, root in self.discovery.roots if matcher is predictor.matcher]
            if roots and (branch := self.branch(predictor)):
                gaps = {root: branch.gap(root.point) for root in roots if not root.fault}
                nearest = min(
                    (root for root in gaps if gaps[root] < -0.5), key=gaps.__getitem__, default=None
                )
                found += against_marching(predictor.matcher, roots, nearest)
        return tuple(found)

    def _compare_given(self) -> None:
        for name, value in self.far.problem.spec.given.items():
            if (true := self.estimates.get(name)) and true.error is not None and value.is_number:
                with precision(self.path.stages[-1].bits):
                    gap = abs(REALS.evaluate(value, {}) - true.value)
                    if gap > true.error + abs(true.value) * 1e-6:
                        self.warnings.append(
                            f"the closed form uses the given {name}, which is off by {error_text(gap)}: "
                            f"the true value is {decimal(true.value, 12)}"
                        )

    def finish(
        self, constants: list[Constant], curve: Any, *, agrees: bool = True, **fields: Any
    ) -> Solution:
        kept = Constants.of(c for c in constants if Symbol(c.name) not in self.far.problem.spec.given)
        if not kept and callable(curve):
            curve = curve()
        status = status_of(kept.values(), self.digits) if kept else status_of_values(curve, self.digits)
        self._compare_given()
        others = tuple(_summary(path) for path in self.discovery.search.found if path is not self.path)
        if others:
            count = f"{len(others)} other solutions were" if others[1:] else "another solution was"
            self.warnings.append(f"{count} found; select one with --branch or a constraint")
        fields |= {
            "constants": kept,
            "others": others,
            "far_field": self.far,
            "_warnings": tuple(self.warnings),
        }
        return Solution(status if agrees else "limited", self.digits, _make_curve=curve, **fields)


def _summary(path: Path) -> Constants:
    estimates = path.refine(9, [])
    return Constants.of(
        Constant.rounded(name, e.value, e.error, "marching", 8) for name, e in estimates.items()
    )
