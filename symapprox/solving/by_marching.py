"""A Solution from two independent routes: the marched solution, and the approximant's branch to it."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

from gmpy2 import mpfr
from sympy import Symbol

from .. import limits
from ..approximants.elimination import NotPolynomial, affordable_system, required_system
from ..approximants.far_field import FarField
from ..approximants.matching import Matcher
from ..errors import InputError
from ..language.symbols import listing
from ..numerics import Number, bits_for, decimal, distance, precision
from .by_ranking import chain_errors, status_of_values
from .continuation import Estimate
from .convergence import truncation_error
from .curve import Curve
from .discovery import Discovery
from .fitting import Fitter, error_label, measure
from .following import Branch, Row
from .predictions import Predictor, convergence_table
from .ranking import Survey
from .records import Constant, Constants, status_of
from .reference import Reference
from .screening import Root, blemish_of, screen
from .solution import Solution
from .verdicts import against_marching

GUARD_DIGITS = 3
_ALWAYS_MARCHED = 34  # digits; past these, a fast approximant takes over


@dataclass
class Attempt:
    """One form's answer at a fixed order."""

    predictor: Predictor
    rows: list[Row]
    roots: list[Root]
    chosen: Root | None = None
    failure: str = ""
    own_errors: dict[Symbol, Number | None] | None = None  # of unknowns that marching cannot check
    has_family: bool = False


class Verified:
    def __init__(self, far: FarField, matchers: list[Matcher], discovery: Discovery, digits: int) -> None:
        assert discovery.path is not None
        self.far, self.matchers, self.discovery, self.digits = far, matchers, discovery, digits
        self.path, self.goal = discovery.path, digits + GUARD_DIGITS
        self.predictors = [Predictor(far, matcher) for matcher in matchers]
        self.estimates: dict[Symbol, Estimate] = {}
        self.warnings: list[str] = []

    def _march(self, goal: float, derived: list[Symbol]) -> None:
        self.path.refine(goal, derived)
        shooter = self.path.shooter
        names = [*shooter.unknowns, *shooter.background.unknowns, *derived]
        self.estimates = {name: self.path.estimate(name) for name in names}

    @property
    def truth(self) -> dict[Symbol, Number]:
        return {name: e.value for name, e in self.estimates.items() if e.error is not None}

    def _branch(self, predictor: Predictor) -> Branch | None:
        """None if the form has unknowns that marching knows nothing of."""
        unknowns, truth = predictor.matcher.unknowns, predictor.true_values(self.truth, self.path.stages[-1].bits)
        if not set(unknowns) <= truth.keys():
            return None
        known = min((self.estimates[s].digits for s in unknowns if s in self.estimates), default=self.goal)
        return Branch(predictor.matcher, [truth[s] for s in unknowns], min(known, self.path.stages[-2].digits))

    def _finish(self, constants: list[Constant], curve: Any, agrees: bool = True, **fields: Any) -> Solution:
        given = self.far.problem.spec.given
        kept = Constants.of(c for c in constants if Symbol(c.name) not in given)
        if not kept and callable(curve):
            curve = curve()
        status = status_of(kept.values(), self.digits) if kept else status_of_values(curve, self.digits)
        others = tuple(self._rough(path) for path in self.discovery.search.found if path is not self.path)
        if others:
            self.warnings.append(
                f"{len(others)} other solution{'s were' if others[1:] else ' was'} found; select one with --branch "
                "or a constraint"
            )
        return Solution(
            status if agrees else "limited",
            self.digits,
            constants=kept,
            others=others,
            far_field=self.far,
            _warnings=tuple(self.warnings),
            _make_curve=curve,
            **fields,
        )

    def _rough(self, path: Any) -> Constants:
        path.refine(9, [])
        estimates = {s: path.estimate(s) for s in [*path.shooter.unknowns, *path.shooter.background.unknowns]}
        return Constants.of(Constant.rounded(s, e.value, e.error, "marching", 8) for s, e in estimates.items())

    def _table(self, predictor: Predictor, rows: list[Row]) -> list[tuple[int, dict[Symbol, Number], int]]:
        if not predictor.matcher.unknowns:
            return []
        return [
            (row.order, predictor.constants(row.order, row.point, row.digits), min(row.digits - 3, self.digits + 2))
            for row in rows
        ]

    def _seed_verdicts(self) -> list[Any]:
        found = []
        for predictor in self.predictors:
            roots = [root for matcher, root in self.discovery.roots if matcher is predictor.matcher]
            if roots and (branch := self._branch(predictor)):
                nearest = min((r for r in roots if not r.fault), key=lambda r: branch.gap(r.point), default=None)
                found += against_marching(predictor.matcher, roots, nearest if nearest and branch.gap(nearest.point) < -0.5 else None)
        return found

    def to_digits(self, refined_order: int | None = None) -> Solution:
        """The true constants, each from the route that reaches the digits; then the best closed form."""
        derived = list(self.far.background.derived)
        self._march(min(self.goal, _ALWAYS_MARCHED), derived)
        predictor, branch = self._leading_branch()
        predicted: dict[Symbol, Estimate] = {}
        curve: Any = None
        outran = bool(branch and self.goal > _ALWAYS_MARCHED and self._outrun(branch))
        table = self._table(predictor, branch.rows) if predictor and branch else []
        if outran and predictor and branch:
            (_, before, _), (_, last, _) = table[-2:]
            with precision(bits_for(self.goal + 20)):
                floor = mpfr(10) ** (3 - branch.rows[-2].digits)
                predicted = {s: Estimate(v, 3 * abs(v - before[s]) + floor * (abs(v) or 1)) for s, v in last.items()}
            curve = partial(_curve_of_rows, predictor.matcher, branch.rows[-2:], Reference(self.path), self.goal)
        if self.goal > _ALWAYS_MARCHED and not self.estimates.keys() <= predicted.keys():
            self._march(self.goal, derived)
        constants, agrees = [], True
        best = next((c for order, c, _ in table if branch and branch.best and order == branch.best.order), {})
        for name, estimate in self.estimates.items():
            if estimate.error is None and name not in self.far.problem.unknowns:
                self.warnings.append(f"{name} does not settle to a finite limit, and is left out")
                continue
            constant, agreed = self._reconcile(name, estimate, predicted.get(name), best.get(name), table)
            constants.append(constant)
            agrees &= agreed
        truth = self.truth | {name: estimate.value for name, estimate in predicted.items()}
        for each in self.predictors:
            truth = each.true_values(truth, bits_for(self.goal + 5))
        for name in truth.keys() - self.estimates.keys():  # a rate that the user's form names
            constants.append(Constant.rounded(name, truth[name], self._rate_error(truth[name]), "marching", self.digits))
        fitter = Fitter(self.far, self.matchers, truth, Reference(self.path), self.digits)
        if refined_order is not None:
            curve = _curve_at_order(fitter, refined_order)
        return self._finish(
            constants, curve or fitter, agrees, _matcher=(predictor or self.predictors[0]).matcher if self.predictors else None, convergence=convergence_table(table), candidates=tuple(self._seed_verdicts())
        )

    def _rate_error(self, value: Number) -> Number:
        digits = min((e.digits for e in self.estimates.values() if e.error is not None), default=self.goal)
        with precision(64):
            return (abs(value) + sum(map(abs, self.truth.values()))) * mpfr(10) ** -digits

    def _leading_branch(self) -> tuple[Predictor | None, Branch | None]:
        """The form whose roots come closest to the marched constants."""
        best: tuple[Predictor | None, Branch | None] = None, None
        closest = -1.0
        for predictor in self.predictors:
            branch = self._branch(predictor)
            if branch is not None and branch.truth:
                goal = min(self.digits + 1.5, branch.known_digits - 0.5)
                branch.run(goal, int(branch.known_digits) + 4)
                if branch.best and branch.best.gap < closest:
                    best, closest = (predictor, branch), branch.best.gap
                    del branch.rows[branch.rows.index(branch.best) + 1 :]
                    if closest <= -goal:
                        break
        return best

    def _outrun(self, branch: Branch) -> bool:
        count = len(branch.rows)
        if branch.rows[-1].gap < 1 - branch.known_digits and branch.outrun(self.goal + 3, limits.ORDER) is not None:
            return True
        del branch.rows[count:]
        return False

    def _reconcile(
        self, name: Symbol, marched: Estimate, predicted: Estimate | None, root: Number | None, table: list[Any]
    ) -> tuple[Constant, bool]:
        """One constant from the two routes, and whether they agree."""
        constant = Constant.rounded(name, marched.value, marched.error, "marching", self.digits)
        if root is None or marched.error is None:
            return constant, True
        with precision(bits_for(self.goal + 20)):
            gap = abs(root - marched.value)
            own = truncation_error([order for order, _, _ in table], [c[name] for _, c, _ in table])
            resolution = abs(root) * mpfr(10) ** -min(digits for _, _, digits in table[-3:])
            if len(table) > 4 and own is not None and gap > 100 * (own + marched.error + resolution):
                self.warnings.append(
                    f"two routes disagree on {name}: the approximant settles at {decimal(root, 12)} and marching "
                    f"at {decimal(marched.value, 12)}; its error covers both"
                )
                return Constant.rounded(name, marched.value, 2 * gap, "marching", self.digits), False
            if predicted is None:
                predicted = Estimate(root, gap + marched.error)
        own_root = Constant.rounded(name, predicted.value, predicted.error, "approximant", self.digits)
        return own_root if own_root.good_digits >= min(self.digits + 0.5, constant.good_digits) else constant, True

    def at_order(self, order: int | None, method: str) -> Solution:
        """One order's own roots, with their distance from the marched constants as their error."""
        wanted = [name for name in self.far.background.derived if any(name in p.formulas for p in self.predictors)]
        self._march(min(self.goal, _ALWAYS_MARCHED), wanted)
        reference = Reference(self.path)
        attempts, scores = [], []
        for predictor in self.predictors:
            if order is not None and order < predictor.matcher.lowest_order:
                raise InputError(f"this form needs an order of at least {predictor.matcher.lowest_order}; got {order}")
            attempt = self._attempt(predictor, order, method)
            attempts.append(attempt)
            root = attempt.chosen
            closed = root and predictor.matcher.closed_forms(root.order, root.point, bits_for(self.goal + 3), tidy=True)
            scores.append((math.inf if not closed else 99 if root and root.blemish else min(measure(closed, reference), 99), closed))
            if scores[-1][0] < -min(self.digits, 0.3 * (order or 99) + 1):
                break
        attempt, (_, closed) = min(zip(attempts, scores), key=lambda pair: pair[1][0])
        matcher, root = attempt.predictor.matcher, attempt.chosen
        candidates = tuple(against_marching(matcher, attempt.roots, root)) if matcher.unknowns else ()
        if len(attempt.roots) <= 1:
            candidates = (*self._seed_verdicts(), *candidates)
        table = self._table(attempt.predictor, attempt.rows)
        if root is None or not closed:
            return Solution("failed", self.digits, message=attempt.failure, far_field=self.far, candidates=candidates, convergence=convergence_table(table))
        values = table[-1][1] if table else {}
        if self.goal > _ALWAYS_MARCHED and attempt.rows[-1].gap < 3 - _ALWAYS_MARCHED:
            self._march(min(self.goal, 1.5 * root.order + 10), wanted)
            reference = Reference(self.path)
        self._warn_about(attempt, root)
        constants = [self._measured(name, value, attempt) for name, value in values.items()]
        tried = "; ".join(f"{a.predictor.matcher.name}: {error_label(s)}" for a, (s, _) in zip(attempts, scores))
        reason = "" if self.far.problem.spec.forms else f"the {matcher.name} form has the smallest measured error at this order (relative: {tried})"
        curve = Curve(closed, reference, reason=reason, exact=dict(matcher.fixed))
        return self._finish(constants, curve, _matcher=matcher, convergence=convergence_table(table), candidates=candidates)

    def _measured(self, name: Symbol, value: Number, attempt: Attempt) -> Constant:
        truth = attempt.predictor.true_values(self.truth, self.path.stages[-1].bits)
        error = (attempt.own_errors or {}).get(name)
        if name in truth:
            doubt = self.estimates[name].error if name in self.estimates else self._rate_error(truth[name])
            with precision(bits_for(self.goal + 20)):
                error = 1.25 * abs(value - truth[name]) + doubt
        return Constant.rounded(name, value, error, "approximant", self.digits)

    def _warn_about(self, attempt: Attempt, root: Root) -> None:
        matcher, best = attempt.predictor.matcher, min(attempt.rows, key=lambda row: row.gap)
        if root.blemish:
            self.warnings.append(f"the approximant has {root.blemish}")
        if attempt.rows[-1].gap > best.gap + 0.5:
            self.warnings.append(f"order {root.order} is past the optimal truncation: N = {best.order} is closer")
        if attempt.has_family:
            self.warnings.append("the equations also have an infinite family of solutions, which is left out")
        used = [n + matcher.main.first for _, n in matcher.positions(root.order)]
        if used and max(used) < root.order and matcher.main.name != "pade":
            self.warnings.append(f"A_{root.order} is zero identically, so the equations are those of N = {max(used)}")

    def _attempt(self, predictor: Predictor, order: int | None, method: str) -> Attempt:
        matcher, digits = predictor.matcher, self.goal + 6
        branch = self._branch(predictor)
        if branch is None or order is None:
            return self._attempt_by_survey(predictor, order, method)
        if not matcher.unknowns:
            root = screen(matcher, order, (), (), None)
            return Attempt(predictor, [Row(order, (), digits, -math.inf)], [root], None if root.fault else root, root.fault)
        system = None
        if method in ("resultant", "groebner"):
            system = required_system(matcher, order, method)
        elif method == "auto":
            try:
                system = affordable_system(matcher, order, 0.25)
            except NotPolynomial:
                pass
        branch.run(math.inf, digits, order)
        attempt = Attempt(predictor, branch.rows, [])
        if system is not None:
            found = system.real_solutions(bits_for(digits), method)
            points, attempt.has_family = found.points, found.has_family
        if system is None or attempt.has_family:
            row = branch.root(order, digits)
            points = [*(points if system else ()), *([row.point] if row else [])]
        attempt.roots = [screen(matcher, order, p, self.far.problem.spec.constraints, self.far) for p in points]
        # A pole counts against a root, unless the root is close enough to be the physical one anyway.
        usable = [(branch.gap(r.point), r) for r in attempt.roots if not r.fault or branch.gap(r.point) < -6]
        gap, root = min(usable, key=lambda pair: pair[0] + (pair[0] > -1.3) * bool(pair[1].blemish), default=(math.inf, None))
        if root is not None and not branch.is_lost(order, gap) and (gap < -0.6 or self._comes_closer(branch, order)):
            attempt.chosen, attempt.rows = root, [*(r for r in branch.rows if r.order < order), Row(order, root.point, digits, gap)]
            return attempt
        best = branch.best if branch.best and branch.best.gap < -1.3 else None
        attempt.rows = [row for row in branch.rows if best and row.order < order]
        advice = f"the branch is best at N = {best.order}; try that order, or" if best else "try another form, or"
        attempt.failure = (
            f"the {matcher.name} form has no real root on the physical branch at order {order}: {advice} "
            "leave the order out to get the constants by marching"
        )
        return attempt

    def _comes_closer(self, branch: Branch, order: int) -> bool:
        """A rough root is on the physical branch only if higher orders close in on the truth."""
        ahead = (branch.root(order + step, 12) for step in (4, 7, 10, 15, 22, 30, 40))
        return sum(1 for _, row in zip(range(2), (r for r in ahead if r and r.gap < -1.3))) == 2

    def _attempt_by_survey(self, predictor: Predictor, order: int | None, method: str) -> Attempt:
        """For a form with unknowns of its own: all roots, then the chain nearest the known constants."""
        matcher, truth = predictor.matcher, self.truth
        survey = Survey(matcher, self.far.problem.spec.constraints, self.far, bits_for(self.goal + 6), method)
        survey.seeds = [[truth.get(s, sign) for s in matcher.unknowns] for sign in (1, -1)]
        survey.run(order or 16)
        checked = [i for i, s in enumerate(matcher.unknowns) if s in truth]

        def gap(point: tuple[Number, ...]) -> float:
            with precision(survey.bits):
                found = distance([point[i] for i in checked], [truth[matcher.unknowns[i]] for i in checked])
            return math.log10(float(found) + 1e-300)

        last = max(survey.chains, default=0)
        chains = [c for n, found in survey.chains.items() for c in found if order is None or n == last]
        chain = min(chains, key=lambda c: (gap(c.last.point), c.score), default=None)
        if chain is None or gap(chain.last.point) > -0.5:
            failure = f"no real root for {listing(matcher.unknowns)} is near the marched solution; try another form"
            return Attempt(predictor, [], survey.roots.get(last, []), None, failure)
        rows = [Row(r.order, r.point, self.goal + 6, gap(r.point)) for r in chain.roots]
        errors = dict(zip(matcher.unknowns, chain_errors(chain, survey.bits)))
        return Attempt(predictor, rows, survey.roots[chain.last.order], chain.last, "", errors, survey.has_family)

    def has_unknowns_of_its_own(self) -> bool:
        """Whether the user's form holds constants that only its own roots can give."""
        shooter = self.path.shooter
        rough = {s: mpfr(self.path.readings[-1][s]) for s in [*shooter.unknowns, *shooter.background.unknowns]}
        known = {*self.far.background.derived}
        return any(not set(p.matcher.unknowns) <= known | p.true_values(rough, 64).keys() for p in self.predictors)


def _curve_of_rows(matcher: Matcher, rows: list[Row], reference: Reference, digits: int) -> Curve:
    earlier, closed = (matcher.closed_forms(row.order, row.point, bits_for(digits)) for row in rows)
    warnings = [f"the approximant has {blemish}"] if matcher.main.singular_bases and (blemish := blemish_of(closed)) else []
    reason = f"the {matcher.name} form converges to the digits asked for"
    return Curve(closed, reference, [earlier], reason=reason, exact=dict(matcher.fixed), warnings=warnings)


def _curve_at_order(fitter: Fitter, order: int) -> Curve:
    trials = [t for matcher in fitter.matchers if (t := fitter.trial(matcher, order, -math.inf))]
    if not trials:
        return Curve(reference=fitter.reference, reason=f"no form can be built at order {order}")
    best = min(trials, key=lambda trial: trial.error)
    warnings = [f"the approximant has {blemish}"] if (blemish := blemish_of(best.closed)) else []
    reason = f"the {best.matcher.name} form, with the constants fixed at their true values"
    return Curve(best.closed, fitter.reference, reason=reason, exact=dict(best.matcher.fixed), warnings=warnings)
