"""A start with a flat mode, such as exp(-1/x): a free constant that no term of the Taylor series shows.

No march can set out from such a point, as it would have to choose that constant where its mode is below any
precision. Collocation needs no first step. It is given the Taylor values at the point itself, which every
solution has, and finds the mode's share along with all the rest.
"""

from copy import copy

from ..ends.origin import Origin
from ..far_field.background import Background
from ..frozen import assembled
from ..inputs.problem import Problem
from .domain import Domain


def past_flat_modes(problem: Problem, background: Background) -> Domain | None:
    """None if there are none. Their constants are no unknowns of the domain, since no one value is theirs."""
    origin = problem.recurrence
    if not isinstance(origin, Origin):
        return None
    flat = {s for mode, size in origin.amplitudes.items() if mode.phase for s in size.free_symbols}
    flat &= set(origin.free) - set(origin.names)
    if not flat or not origin.looks_taylor:
        return None
    smooth, field, orders = copy(origin), origin.field(), origin.system.orders.values()
    series = origin.expand(field, field.symbols, max(orders))
    smooth.heads = [list(map(field.expression, a[:order])) for a, order in zip(series, orders)]
    smooth.amplitudes = {mode: size for mode, size in origin.amplitudes.items() if not size.has(*flat)}
    smooth.free, smooth.symbols = ([s for s in own if s not in flat] for own in (origin.free, origin.symbols))
    own = assembled(Problem, wording=problem.wording, spec=problem.spec, recurrence=smooth)
    return Domain(own, background, flat_modes=len(flat))
