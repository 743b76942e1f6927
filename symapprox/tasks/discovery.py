"""From a posed problem to its marched solution: seeds from the approximant, then a search."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

from sympy import Expr, Symbol

from ..approximants.branches import Root
from ..approximants.elimination import ExactSystem, NotPolynomial
from ..approximants.following import Follower
from ..approximants.matching import Matcher, NoEquations
from ..errors import InputError
from ..far_field.far_end import FarEnd
from ..language.parser import exact_value
from ..language.specification import GivenValues
from ..language.tokens import canonical
from ..model.symbols import listing, value_at
from ..numerical.continuation import Continuation
from ..numerical.search import TOTAL_STEPS, Search
from ..numerical.shooting import Shooter
from ..numerics import Number, decimal, distance, precision
from ..series.rings import REALS, UNDEFINED, Values
from .posing import stated_conditions, too_few, too_many

_SEEDS = 4  # roots of one order that are tried
_QUICK_SECONDS = 0.1  # forecast for the order that gives them
_HINT = 0.02  # a residual this small, or nearly as small as the best root's, may be another solution's
_NEARLY = 1.5
_FAR_FROM_A_GUESS = 0.5  # relative
_SMALL_GUESS = 0.05  # in natural units; a smaller one only says that a value is near zero


def missed_state(far: FarEnd, function: str, miss: Number) -> str:
    if function not in far.background.conditioned:
        return (
            f"the solution does not settle to a state at infinity, as far as it could be marched: {function} "
            "comes to rest, and then moves on"
        )
    return (
        f"there is no solution: with the other conditions met, {function} misses its condition at infinity "
        f"by about {decimal(miss, 2)} or more"
    )


@dataclass
class Discovery:
    search: Search
    path: Continuation | None = None
    roots: list[tuple[Matcher, Root]] = field(default_factory=list)  # of the low orders that gave seeds
    warnings: list[str] = field(default_factory=list)

    def failure(self) -> str:
        search, far = self.search, self.search.shooter.far
        if search.excluded:
            return f"every solution that was found breaks a constraint, such as {search.excluded[0][1]}"
        if search.refuted and (miss := search.refuted[0].lasting_miss()):
            return missed_state(far, *miss)
        if not search.shooter.unknowns:
            goal = "the stated state" if far.background.conditioned else "a state"
            return (
                f"the solution does not settle to {goal} at infinity, as far as it could be marched; "
                "a form of your own can still resum its series"
            )
        found = "only the trivial solution was found" if search.met_trivial else "no solution was found"
        first = search.shooter.unknowns[0]
        return (
            f"{found} that meets the conditions at infinity, and there may be none. Check the signs and the "
            f'parameter values, or seed the search, as in --guess "{first}=1"'
            + (f". No expansion at infinity is known: {far.obstacle}" if far.course is None else "")
        )


def low_order_roots(matcher: Matcher, far: FarEnd) -> list[Root]:
    """Every real root of one cheap order, screened."""
    count, follower = (
        len(matcher.unknowns),
        Follower(matcher, constraints=far.problem.spec.constraints, far=far),
    )
    extra = (
        (6 if matcher.main.first else 9) if count < 3 and len(matcher.forms) == 1 else 2 if count < 4 else 1
    )
    steps = (extra - matcher.main.first * 2 * (extra > 2), extra // 2)
    for order in dict.fromkeys(matcher.lowest_order + min(step, matcher.main.quick_orders) for step in steps):
        try:
            system = ExactSystem(matcher, order)
            if system.forecast_seconds() < _QUICK_SECONDS:
                return [follower.screened(root) for root in follower.exact_roots(system, 17)]
        except (NoEquations, NotPolynomial, *UNDEFINED):
            continue
    return []


def exact_guess(guess: GivenValues | None) -> dict[str, Expr]:
    if guess is not None and not isinstance(guess, Mapping):
        raise InputError(f"guess must be a mapping from names to numbers; got {guess!r}")
    return {str(name): exact_value(v, f"the guess for {name}")[0] for name, v in (guess or {}).items()}


def read_guess(guess: Mapping[str, Expr], far: FarEnd) -> dict[Symbol, Number]:
    problem = far.problem
    aliases = {s.name: s for s in [*problem.unknowns, *far.background.unknowns]}
    aliases |= {s.name: v for s, v in problem.recurrence.known.items() if v in problem.unknowns}
    aliases |= {
        value_at(f, k, problem.point).name: s
        for s, (f, k, _) in problem.spec.points.items()
        if s in problem.unknowns
    }
    found = {}
    for name, value in guess.items():
        symbol = aliases.get(canonical(name).replace("′", "'").replace("″", "''"))
        if symbol is None or value.free_symbols:
            wanted = (
                f"one of {listing(problem.unknowns)}" if problem.unknowns else "an unknown, and there is none"
            )
            raise InputError(f"a guess gives a number for {wanted}; got {name} = {value}")
        with precision(64):
            found[symbol] = REALS.evaluate(value, {})
    return found


def discover(
    far: FarEnd,
    matchers: list[Matcher],
    guess: dict[Symbol, Number],
    branch: int,
    search_all: bool,
    steps: float = TOTAL_STEPS,
) -> Discovery:
    search = Search(shooter := Shooter(far), steps)
    result = Discovery(search)
    if guess:
        search.try_seed(shooter.point_of(guess))
    elif not shooter.unknowns:
        search.try_seed([])
    for matcher in matchers if shooter.unknowns else ():
        if search.found and (guess or search.has_simple_solution) and not (branch or search_all):
            break
        if matcher.unknowns and set(shooter.unknowns) <= {*matcher.unknowns, *matcher.fixed}:
            roots = low_order_roots(matcher, far)
            result.roots += [(matcher, root) for root in roots]
            _try_roots(search, matcher, roots)
    wanted = (bool(guess) and bool(search.found)) or search.has_simple_solution
    if shooter.unknowns and (not wanted or search_all or branch):
        search.explore(exhaustive=search_all or branch > 0)
    if not search.found:
        if search.undetermined:
            raise too_few(far)
        is_short = far.background.conditioned and len(shooter.unknowns) < min(
            far.conditions() or 0, stated_conditions(far) + 1
        )
        if is_short and not (search.excluded or search.refuted) and (shooter.unknowns or far.decays):
            raise too_many(far)
        return result
    if branch >= len(search.found):
        raise InputError(
            f"branch {branch} was asked for, but only branches 0 to {len(search.found) - 1} were found"
        )
    result.path = search.found[branch]
    if not (search.has_simple_solution or guess or branch) and search.budget.steps <= 0 and shooter.unknowns:
        result.warnings.append(
            "this solution has a node or a reversal, and the search for a simpler one was cut short"
        )
    if guess and not branch:
        result.path = min(search.found, key=partial(_distance_from, guess))
        if _distance_from(guess, result.path) > _FAR_FROM_A_GUESS:
            result.warnings.append(
                "this solution is far from the guess, and the search may have missed a nearer one"
            )
    return result


def _try_roots(search: Search, matcher: Matcher, roots: list[Root]) -> None:
    """The best root always, and others whose residual is small enough to hint at another solution."""
    credible = sorted(
        (root for root in roots if root.residual is not None), key=lambda root: root.residual or 0.0
    )
    for root in credible[:_SEEDS]:
        if search.has_simple_solution and (root.residual or 0.0) > max(
            _HINT, _NEARLY * (credible[0].residual or 0.0)
        ):
            return
        with precision(64):
            values = matcher.bind(REALS, dict(zip(matcher.unknowns, root.point)))
        search.try_seed(search.shooter.point_of(values))


def _distance_from(guess: Values, path: Continuation) -> Number:
    found, units = path.stages[-1].shot.values, path.shooter.units
    reached, guessed = ([values[s] / units.of(s) for s in guess] for values in (found, guess))
    return distance(reached, guessed, floor=_SMALL_GUESS)
