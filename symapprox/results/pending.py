"""Work that a solution puts off until it is asked for, described as plain data.

Fitting the closed form and filling the convergence table each cost more than the constants do.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from sympy import Symbol

from ..approximants.branches import Root, Target
from ..approximants.curve import Curve
from ..approximants.following import Follower
from ..approximants.predictions import Predictor
from ..approximants.proposals import proposal_named, proposals
from ..domains.stretch import Stretch
from ..far_field.far_end import FarEnd
from ..far_field.far_field import FarField
from ..inputs.problem import Problem
from ..numerical.far_series import far_series
from ..numerical.reference import Reference
from ..numerics import Number, precision
from ..shortest.choice import Chooser
from ..shortest.matched import Fitter
from ..shortest.other_domains import StretchChooser
from .records import Convergence

_EXACT = "The series about infinity converges on the whole domain, and is the exact solution: see `derive`"


@dataclass(frozen=True)
class PendingFit:
    reference: Reference
    truth: Mapping[Symbol, Number]  # the constants, as sharp as they are known
    roots: tuple[Root, ...] = ()  # of the predicting form, where its branch has outrun the march

    def done(
        self,
        source: FarField | Problem | None,
        form: str | None,
        digits: int,
        tolerance: Number | None = None,
    ) -> Curve:
        """Only the half line has a far field."""
        if isinstance(source, Problem) and isinstance(self.reference, Stretch):
            with precision(64):
                return StretchChooser(source, self.reference, digits, tolerance).curve()
        assert isinstance(source, FarField)
        far_field, far = source, source.end
        with precision(64):
            matchers = proposals(far)
            matcher = proposal_named(matchers, form)
            chooser = Chooser(far_field, matchers, self.truth, self.reference, digits, tolerance)
            curve = None
            if matcher and self.roots and tolerance is None and not chooser.is_all_exact:
                curve = Fitter(far, matchers, self.truth, self.reference, digits).of_roots(
                    matcher, self.roots
                )
            curve = curve or chooser.curve()
            if chooser.is_all_exact or far.problem.spec.forms or far_series(far, self.reference) is None:
                return curve
            return replace(curve, reason=f"{curve.reason}. {_EXACT}")


@dataclass(frozen=True)
class PendingTable:
    target: Target
    roots: tuple[Root, ...] = ()  # the same

    def done(self, far: FarEnd, form: str | None, digits: int) -> Convergence:
        with precision(64):
            matcher, known = proposal_named(proposals(far), form), self.target.digits
            if matcher is None:
                return Convergence()
            branch = Follower(matcher, self.target).climb(min(digits + 1.5, known - 0.5), int(known) + 4)
            best = branch.closest.order if branch.closest else 0
            branch = branch.up_to(best).extended(*(root for root in self.roots if root.order > best))
            return Convergence.along(Predictor(far, matcher), branch, digits)
