"""A solution's closed forms, together with whatever can say how wrong they are."""

import math
from dataclasses import dataclass, field

import gmpy2
from gmpy2 import mpfr
from sympy import Expr, Symbol

from ..approximants.closed_form import ClosedForm
from ..numerics import Number, precision
from ..series.rings import UNDEFINED
from .convergence import WILD, truncation_error
from .reference import Reference

Forms = dict[str, ClosedForm]


@dataclass
class Curve:
    closed: Forms = field(default_factory=dict)  # empty if no form is pole-free and convergent
    reference: Reference | None = None
    earlier: list[Forms] = field(default_factory=list)  # the same branch at lower orders
    varied: list[list[Forms]] = field(default_factory=list)  # with each uncertain input moved either way
    exact: dict[Symbol, Expr] = field(default_factory=dict)  # values to show as they were given
    reason: str = ""
    warnings: list[str] = field(default_factory=list)

    def value(self, function: str, x: Number, derivative: int) -> Number:
        if self.closed:
            return self.closed[function].value(x, derivative)
        assert self.reference is not None
        return self.reference.value(function, x, derivative)

    def error(self, function: str, x: Number, derivative: int, margin: float = 1.25) -> Number | None:
        """Measured against the marched solution if there is one, else estimated from the orders."""
        if not self.closed:
            return self.reference.error(function, x, derivative) if self.reference else None
        closed = self.closed[function]
        with precision(closed.working):
            value, reference = closed.value(x, derivative), self.reference
            rounding = abs(value) * mpfr(2) ** -closed.bits
            if reference is not None:
                if x < reference.start:
                    return None
                gap, doubt = (
                    abs(value - reference.value(function, x, derivative)),
                    reference.error(function, x, derivative),
                )
                if not self.earlier or gap > doubt:
                    return margin * gap + doubt + rounding
                return 3 * abs(value - self.earlier[-1][function].value(x, derivative)) + rounding
            orders, values = [], []
            for forms in [*self.earlier, self.closed]:
                try:
                    values.append(forms[function].value(x, derivative))
                    orders.append(forms[function].order)
                except UNDEFINED:
                    continue
            error = truncation_error(orders, values)
            if error is None or error > WILD * abs(value) or closed.passes_a_singularity(x):
                return None
            return error + rounding

    def uncertainty(self, function: str, x: Number, derivative: int) -> Number | None:
        if not self.varied:
            return None
        with precision(self.closed[function].working):
            value, total = self.value(function, x, derivative), mpfr(0)
            for sides in self.varied:
                moves = []
                for forms in sides:
                    try:
                        moves.append(abs(forms[function].value(x, derivative) - value))
                    except UNDEFINED:
                        continue
                total += max(moves, default=math.inf) ** 2
            return gmpy2.sqrt(total) if gmpy2.is_finite(total) else None
