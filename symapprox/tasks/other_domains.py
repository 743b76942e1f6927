"""Problems on an interval, on the whole line, with an end to be found, or with no end at all."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from gmpy2 import mpfr
from sympy import Symbol

from ..budget import Budget, OutOfWork
from ..collocation.newton import working_to
from ..domains.domain import Domain
from ..domains.events import Watch, event_of
from ..domains.levels import Level, estimates_of
from ..domains.onward import onward
from ..domains.refining import by_collocation, refined
from ..domains.spectrum import eigenvalue_of
from ..domains.stretch import Stretch
from ..domains.survey import Survey
from ..domains.truncation import Solved
from ..errors import InputError
from ..estimates import GUARD_DIGITS, UNCONFIRMED, Estimate
from ..frozen import Table
from ..model.symbols import as_text, listing
from ..numerical.search import TOTAL_STEPS
from ..numerics import Number, decimal, error_text, log10
from ..results.pending import PendingFit
from ..results.records import Constant, Constants
from ..series.rings import UNDEFINED
from .conclusion import Findings
from .eigenvalues import eigenstates
from .guesses import NEAR_A_GUESS, distance_from, no_such_branch, notes_on
from .posing import check_names

_OTHERS_DIGITS = 8
_FELT = 1e-4  # of a function's size; a smaller wiggle of a rough solution may be its error
_CREDIBLE = 2  # digits that two levels must share, or they are not of one solution
_CLEAR_DIGITS = 1.3  # past a tolerance, so that the solution's own error takes no more than a twentieth of it
_UNASKED_LENGTHS = 10  # natural ones, over which a formula is fitted if no range is given


@dataclass(frozen=True)
class Wishes:
    digits: int
    tolerance: Number | None
    guess: dict[Symbol, Number]
    branch: int
    search_all: bool

    def goal(self, size: Number) -> float:
        """The digits to work to, for functions of this size."""
        asked = log10(size) - log10(self.tolerance) + _CLEAR_DIGITS + 1 if self.tolerance else 0
        return max(self.digits + GUARD_DIGITS, asked)


def check_posed(domain: Domain) -> None:
    problem, spec = domain.problem, domain.problem.spec
    check_names(problem, domain.unknowns, domain.derived)
    if not (spec.conditions or spec.elsewhere or any(e.has(spec.variable) for e in spec.equations)):
        if not eigenvalue_of(domain) and not (spec.far_fields or spec.left_fields):
            raise InputError(
                f"too few conditions: any shift of a solution along {spec.variable} is another. Fix its place "
                f"with a condition such as {problem.functions[0]}(0) = 1/2"
            )
    if not event_of(domain) and (short := domain.shortage(domain.depth)) > bool(eigenvalue_of(domain)):
        raise InputError(
            f"too few conditions: {short} more would be needed to determine {listing(problem.unknowns)}"
        )


def on_its_domain(domain: Domain, wishes: Wishes) -> Findings:
    if event := event_of(domain):
        return _at_an_event(domain, Watch(domain, *event, wishes.branch), wishes)
    survey = Survey(domain, Budget(TOTAL_STEPS))
    states = eigenstates(domain, wishes.guess, wishes.branch, wishes.search_all)
    found = _polished(states, survey.budget) if states is not None else _surveyed(survey, wishes)
    if not found:
        return Findings(_failure(survey))
    findings = _measured(
        refined(by_collocation(found[0], goal := wishes.goal(np.abs(found[0].profile.samples).max())), goal),
        wishes,
    )
    others = (refined(by_collocation(other, _OTHERS_DIGITS + 1), _OTHERS_DIGITS + 1) for other in found[1:])
    findings.others = [_summary(levels) for levels in others if levels[1:]]
    if further := found[0].truncation.further:
        findings.warnings.append(
            f"any multiple of this solution is another; it is scaled so that {as_text(further[0] + 1)} = 1"
        )
    if wishes.guess and not wishes.branch:
        findings.warnings += notes_on(distance_from(wishes.guess, found[0].profile.values, domain.unit))
    findings.note_others()
    return findings


def _polished(states: Iterable[Solved], budget: Budget) -> list[Solved]:
    """Empty if the first is lost on the way."""
    found = []
    for state in states:
        with working_to(0), suppress(OutOfWork, *UNDEFINED):
            found.append(state.again(budget))
        if not found:
            break
    return found


def _surveyed(survey: Survey, wishes: Wishes) -> list[Solved]:
    """The solution that is meant, and then the others that were met."""
    domain, guess, allowed = survey.domain, wishes.guess, []
    is_thorough = bool(guess or wishes.branch or wishes.search_all or domain.problem.spec.constraints)

    def gap(solved: Solved) -> Number:
        return distance_from(guess, solved.profile.values, domain.unit)

    def is_met() -> bool:
        if wishes.branch or wishes.search_all:
            return False
        return any(
            gap(each) < NEAR_A_GUESS if guess else is_thorough or _is_simple(each, survey) for each in allowed
        )

    allowed += (each for each in survey.likely(guess) if not Level.of(each).broken())
    for each in () if is_met() else survey.further(guess, is_thorough or survey.met_trivial):
        allowed += [] if Level.of(each).broken() else [each]
        if is_met():
            break
    if not allowed and survey.constant and survey.constant.profile.samples.any() and not survey.found:
        allowed = [
            each
            for each in [survey.constant]
            if np.abs(each.profile.samples).max() > _FELT**2 * max(each.truncation.units)
            and each.leftover < _FELT
        ]
    allowed.sort(key=gap if guess and not wishes.branch else _complexity)
    if allowed and wishes.branch >= len(allowed):
        raise no_such_branch(wishes.branch, len(allowed))
    return (
        allowed[wishes.branch : wishes.branch + 1] + allowed[: wishes.branch] + allowed[wishes.branch + 1 :]
    )


def _sign_changes(values: Sequence[float], floor: float) -> int:
    return sum(a != b for a, b in pairwise(value > 0 for value in values if abs(value) > floor))


def _complexity(solved: Solved) -> tuple[list[float], int, int, float, bool]:
    """The nearest unknown end, the fewest nodes, the fewest turns, the smallest, and positive first."""
    profile = solved.profile
    values, slopes = (
        profile.samples,
        profile.jets[np.add(profile.function_jets, 1)].astype(float).reshape(len(profile.orders), -1),
    )
    nodes, turns = (
        sum(_sign_changes(own, _FELT * np.abs(own).max()) for own in table) for table in (values, slopes)
    )
    ends = [float(f"{profile.values[s]:.3g}") for s in solved.truncation.moving]
    largest = values.flat[np.abs(values).argmax()]
    return ends, nodes, turns, float(f"{abs(largest):.2g}"), bool(largest < 0)


def _is_simple(solved: Solved, survey: Survey) -> bool:
    """Nodes are a sign of a simpler solution only where zero is one too, and the others branch off it."""
    return not (survey.met_trivial and _complexity(solved)[1])


def _failure(survey: Survey) -> str:
    if survey.found:
        return (
            f"every solution that was found breaks a constraint, such as {Level.of(survey.found[0]).broken()}"
        )
    if survey.near_miss:
        return _disagreement(survey.near_miss.leftover)
    found = "only the trivial solution was found" if survey.met_trivial else "no solution was found"
    seed = (
        f', or seed the search, as in --guess "{first}=1"'
        if (first := next(iter(survey.domain.problem.unknowns), None))
        else ""
    )
    return f"{found} that meets the conditions, and there may be none. Check the signs and the parameter values{seed}"


def _disagreement(miss: Number) -> str:
    return (
        "there is no solution: there are more conditions than it takes, and they disagree by about "
        f"{decimal(miss, 2)} of its size. Remove one, or declare a parameter to find with `unknown:`"
    )


def _at_an_event(domain: Domain, watch: Watch, wishes: Wishes) -> Findings:
    """A guess or a constraint may point past the first place."""
    first = watch.meant(wishes.guess.get(watch.end) if not wishes.branch else None)
    if first is None:
        stated = domain.problem.spec.elsewhere[0]
        return Findings(
            f"no place {watch.end} was found at which {stated}, as far as the solution could be marched"
        )
    goal = wishes.goal(max(map(first.size, range(len(domain.problem.functions)))))
    return _measured(refined(lambda digits, _: watch.level(digits), goal), wishes)


def _measured(levels: Sequence[Level], wishes: Wishes) -> Findings:
    estimates = estimates_of(levels) if levels[1:] else {}
    domain = levels[0].domain if levels else None
    if (
        domain is None
        or not levels[1:]
        or (reference := Stretch.of(*levels[-2:])).digits < _CREDIBLE / 2
        or any(estimates[name].digits_of_scale < _CREDIBLE for name in domain.problem.unknowns)
    ):
        return Findings("no solution was found: the only one in sight changes as it is computed more finely")
    older, newer = levels[-2:]
    if relation := newer.broken(older):
        return Findings(f"the solution that was found breaks the constraint {relation}")
    findings = Findings(estimates=estimates, fit=PendingFit(reference, Table()), values=_accuracy(reference))
    if not event_of(domain) and domain.shortage(domain.depth) < 0:
        if log10(newer.leftover) > 2 - older.digits and newer.leftover > older.leftover / 2:
            return Findings(_disagreement(newer.leftover))
        findings.grounds.append(Estimate(0.0, max(newer.leftover, mpfr(10) ** -newer.digits), "marching"))
        if log10(newer.leftover) > -wishes.digits:
            findings.warnings.append(f"the conditions are seen to hold only to {error_text(newer.leftover)}")
    for name, estimate in estimates.items():
        if estimate.error is None:
            findings.warnings.append(
                f"{name} has no value that settles, or is a limit that the states at infinity do not decide"
            )
    return findings


def _accuracy(reference: Stretch) -> Estimate:
    return Estimate(1.0, mpfr(10) ** -reference.digits, "marching")


def _summary(levels: Sequence[Level]) -> Constants:
    return Constants.of(Constant.of(name, e, _OTHERS_DIGITS) for name, e in estimates_of(levels).items())


def unsettled(domain: Domain, wishes: Wishes, up_to: Number | None) -> Findings | None:
    """An initial-value problem that comes to no state. With no range asked for, nothing is claimed in full."""
    x, start = domain.problem.variable, float(domain.problem.point)
    span = (
        _UNASKED_LENGTHS * domain.unit(x)
        if up_to is None or up_to <= start
        else float(up_to - start) * (1 + 1e-15)
    )
    reference = onward(domain, span, wishes.goal(1))
    if reference and wishes.goal(size := max(reference.sizes.values())) > reference.goal + 1:
        reference = onward(domain, span, wishes.goal(size))
    if reference is None:
        return None
    level = Level(domain, reference.newer.pieces, {}, reference.newer.digits)
    earlier = replace(level, pieces=reference.older.pieces, digits=reference.older.digits)
    if relation := level.broken(earlier):
        return Findings(f"the solution breaks the constraint {relation}")
    findings = Findings(estimates=estimates_of([earlier, level]), fit=PendingFit(reference, Table()))
    findings.values = _accuracy(reference)
    findings.grounds = [findings.values, *[UNCONFIRMED] * (up_to is None or bool(reference.stop))]
    findings.warnings.append(
        reference.stop or "the solution does not settle to a state at infinity, as far as it could be marched"
    )
    return findings
