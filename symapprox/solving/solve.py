"""From a problem to its constants and closed form."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import gmpy2

from .. import limits
from ..approximants.approximant import check_method
from ..approximants.elimination import EXACT_METHODS, required_system
from ..approximants.far_field import FarField
from ..approximants.matching import Matcher, NoEquations
from ..approximants.proposals import proposals
from ..errors import InputError
from ..language.parser import exact_value
from ..language.symbols import jets_in
from ..numerics import bits_for, precision, to_mpf, to_mpfr
from ..series.problem import Problem, as_problem
from ..series.rings import UNDEFINED
from .at_order import at_order
from .by_ranking import chain_errors, from_chain, no_root
from .discovery import Discovery, discover, read_guess
from .posing import pose
from .ranking import Chain, Survey
from .records import GUARD_DIGITS, Constants
from .solution import Solution
from .to_digits import to_digits
from .verdicts import against_marching
from .verified import Verified

_UNVERIFIED_ORDER = 14
_UNCONFIRMED = "no marched solution confirms this result: its errors are estimates from the orders alone"


def solve(
    problem: Any,
    order: int | None = None,
    form: Any = None,
    digits: int = 15,
    *,
    method: str = "auto",
    values: Mapping[Any, Any] | None = None,
    where: Any = (),
    guess: Mapping[Any, Any] | None = None,
    branch: int = 0,
    search_all: bool = False,
    refine: bool = False,
) -> Solution:
    """Find a problem's unknown constants and a closed form for its solution.

    Without `order`, the constants are the true ones to `digits` digits, and the closed form is the
    most accurate one that was found. With `order=N`, they are the roots of A_N = A_(N-1) = ... = 0,
    unless `refine` asks for the true ones in a form of that order. Either way each `error` is a
    distance to the true constant, measured against an independent solution by Taylor marching.

    `values` sets parameters, and `where` adds inequalities such as "kappa < 0". Of several solutions
    the simplest is returned; `search_all` looks harder for others, and `branch` (counted from 0),
    a constraint or a `guess` selects one.

    >>> solution = solve("2f''' + f f'' = 0; f(0) = 0; f'(0) = 1; f'(oo) = 0", digits=20)
    >>> solution.status, solution.constants["f''(0)"]
    ('converged', -0.44374831336886105112 ± ...e-22)

    The accuracy is limited where the far field decays only algebraically: `status` then says so.
    """
    digits = limits.whole_number("digits", digits, 1, limits.DIGITS)
    order = None if order is None else limits.whole_number("order", order, 1, limits.ORDER)
    branch = limits.whole_number("branch", branch, 0, 100)
    check_method(method)
    if guess is not None and not isinstance(guess, Mapping):
        raise InputError(f"guess must be a mapping from names to numbers; got {guess!r}")
    problem = as_problem(problem).replace(values, where=where, form=form)
    seeds = problem.spec.guess | {
        str(name): exact_value(v, f"the guess for {name}")[0] for name, v in (guess or {}).items()
    }
    with precision(64):
        far = pose(problem)
        matchers = proposals(far)
        if order is not None and not matchers:
            raise InputError(
                "no form can be built from this problem's far field; write one, or leave the order out"
            )
        if order is not None and method in EXACT_METHODS and matchers[0].unknowns and not refine:
            required_system(matchers[0], order, method)  # refuse before any long work
        discovery = discover(far, matchers, read_guess(seeds, far), branch, search_all)
        rerun = partial(solve, problem, digits=digits, guess=seeds, branch=branch)
        if discovery.path is None:
            return _unverified(far, matchers, discovery, order, digits, method)._with(_rerun=rerun)
        verified = Verified(far, matchers, discovery, digits)
        own_roots = verified.has_unknowns_of_its_own() or (order is not None and not refine)
        solution = at_order(verified, order, method) if own_roots else to_digits(verified, order)
        return _with_uncertainty(solution._with(_rerun=rerun), problem, order, refine)


def _unverified(
    far: FarField, matchers: list[Matcher], discovery: Discovery, order: int | None, digits: int, method: str
) -> Solution:
    """Marching found nothing. An approximant is believed only if it plainly solves the equation."""
    spec = far.problem.spec
    is_resummation = bool(spec.forms) and not far.background.conditioned
    pointwise = any(jets_in(r.left - r.right, spec.functions) for r in spec.constraints)
    has_seed = any(root.residual is not None and root.residual < 0.05 for _, root in discovery.roots)
    is_worth_a_look = is_resummation or (has_seed and not pointwise and not discovery.search.excluded)
    bits = bits_for(digits + GUARD_DIGITS)
    for matcher in matchers if is_worth_a_look else ():
        survey = Survey(matcher, spec.constraints, None if is_resummation else far, bits, method)
        with suppress(NoEquations, *UNDEFINED):
            survey.run(order or _UNVERIFIED_ORDER)
        chain = survey.best(order)
        if chain is not None and (is_resummation or _plainly_solves(survey, chain)):
            return from_chain(survey, chain, digits, [_UNCONFIRMED], far_field=far)
        if is_resummation:
            return no_root(survey, order, digits, far_field=far)
    candidates = [c for matcher, root in discovery.roots for c in against_marching(matcher, [root], None)]
    return Solution(
        "failed", digits, message=discovery.failure(), far_field=far, candidates=tuple(candidates)
    )


def _plainly_solves(survey: Survey, chain: Chain) -> bool:
    errors = zip(chain_errors(survey, chain), chain.last.point)
    settled = all(error is not None and error < 0.01 * abs(value) for error, value in errors)
    return settled and chain.last.residual is not None and chain.last.residual < 1e-4


def _with_uncertainty(solution: Solution, problem: Problem, order: int | None, refine: bool) -> Solution:
    """Solve again with each uncertain parameter moved either way, and add the changes in quadrature."""
    spec = problem.spec
    if not spec.uncertainties or solution.status == "failed":
        return solution
    assert solution.problem is not None
    central = {**spec.values, **spec.given}
    exact = {name: central[name] for name in spec.uncertainties}
    guess = {
        s: solution.constants[s].value for s in solution.problem.unknowns if s.name in solution.constants
    }
    squares: dict[str, Any] = dict.fromkeys(solution.constants, 0)
    warnings, varied = list(solution._warnings), []
    for name, spread in spec.uncertainties.items():
        sides = [
            solve(
                problem,
                order,
                digits=solution.digits,
                values=exact | {name: central[name] + sign * spread},
                guess=guess,
                refine=refine,
            )
            for sign in (1, -1)
        ]
        sides = [side for side in sides if side.status != "failed"]
        if len(sides) < 2:
            warnings.append(f"the uncertainty of {name} reaches a fold, where the solution vanishes")
        varied.append([side._curve.closed for side in sides if side._curve.closed])
        with precision(bits_for(solution.digits + 5)):
            for key, constant in solution.constants.items():
                moves = (
                    to_mpfr(s.constants[key].value) - to_mpfr(constant.value)
                    for s in sides
                    if key in s.constants
                )
                squares[key] += max(map(abs, moves), default=0) ** 2
    constants = Constants.of(
        replace(c, uncertainty=to_mpf(gmpy2.sqrt(squares[k]))) for k, c in solution.constants.items()
    )
    curve = replace(solution._curve, varied=varied if solution._curve.closed else [])
    return solution._with(constants=constants, _warnings=tuple(warnings), _make_curve=curve, _curve=curve)
