"""From a posed problem to its marched solution: seeds from the approximant, then a search."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sympy import Symbol

from ..approximants.elimination import ExactSystem, NotPolynomial
from ..approximants.far_field import FarField
from ..approximants.matching import Matcher, NoEquations
from ..errors import InputError
from ..language.symbols import listing, value_at
from ..language.tokens import canonical
from ..numerics import Number, distance, precision
from ..series.rings import REALS, UNDEFINED
from .continuation import Path
from .posing import stated_conditions, too_few, too_many
from .screening import Root, screen
from .search import Search, seed_from
from .shooting import Shooter

_SEEDS = 4


@dataclass
class Discovery:
    search: Search
    path: Path | None = None
    roots: list[tuple[Matcher, Root]] = field(default_factory=list)  # of the low orders that gave seeds
    warnings: list[str] = field(default_factory=list)

    def failure(self) -> str:
        search, far = self.search, self.search.shooter.far
        if search.excluded:
            return f"every solution that was found breaks a constraint, such as {search.excluded[0][1]}"
        if not search.shooter.unknowns:
            goal = "the stated state" if far.background.conditioned else "a state"
            return (
                f"the solution does not settle to {goal} at infinity; a form of your own can still resum "
                "its series"
            )
        found = "only the trivial solution was found" if search.met_trivial else "no solution was found"
        first = search.shooter.unknowns[0]
        return (
            f"{found} that meets the conditions at infinity, and there may be none. Check the signs and the "
            f'parameter values, or seed the search, as in --guess "{first}=1"'
            + (f". {far.remark}" if far.remark else "")
        )


def low_order_roots(matcher: Matcher, far: FarField) -> list[Root]:
    """Every real root of one cheap order, screened."""
    count = len(matcher.unknowns)
    extra = (
        (6 if matcher.main.first else 9) if count < 3 and len(matcher.forms) == 1 else 2 if count < 4 else 1
    )
    for order in dict.fromkeys(
        matcher.lowest_order + step for step in (extra - matcher.main.first * 2 * (extra > 2), extra // 2)
    ):
        try:
            system = ExactSystem(matcher, order)
            if system.forecast_seconds() < 0.1:
                points = system.real_solutions(64).points
                return [screen(matcher, order, point, far.problem.spec.constraints, far) for point in points]
        except (NoEquations, NotPolynomial, *UNDEFINED):
            continue
    return []


def read_guess(guess: Mapping[str, Any], far: FarField) -> dict[Symbol, Number]:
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
            raise InputError(
                f"a guess gives a number for one of {listing(problem.unknowns)}; got {name} = {value}"
            )
        with precision(64):
            found[symbol] = float(REALS.evaluate(value, {}))
    return found


def discover(
    far: FarField, matchers: list[Matcher], guess: dict[Symbol, Number], branch: int, search_all: bool
) -> Discovery:
    search = Search(shooter := Shooter(far))
    result = Discovery(search)
    if guess:
        search.try_seed(seed_from(guess, shooter))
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
        if (
            0 < len(shooter.unknowns) < min(far.freedom_needed() or 0, stated_conditions(far) + 1)
            and not search.excluded
        ):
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
        result.path = min(
            search.found, key=lambda p: distance([p.readings[-1][s] for s in guess], list(guess.values()))
        )
    return result


def _try_roots(search: Search, matcher: Matcher, roots: list[Root]) -> None:
    """The best root always, and others whose residual is small enough to hint at another solution."""
    credible = sorted(
        (root for root in roots if root.residual is not None), key=lambda root: root.residual or 0.0
    )
    for root in credible[:_SEEDS]:
        if search.has_simple_solution and (root.residual or 0.0) > max(
            0.02, 1.5 * (credible[0].residual or 0.0)
        ):
            return
        with precision(64):
            values = matcher.bind(REALS, dict(zip(matcher.unknowns, root.point)))
        search.try_seed(seed_from(values, search.shooter))
