"""An approximant's roots as named constants: its own unknowns, and the limits that it implies."""

from collections.abc import Sequence

import sympy
from gmpy2 import mpfr
from sympy import Expr, Symbol

from ..approximants.far_field import FarField
from ..approximants.forms import TOTAL
from ..approximants.matching import Matcher
from ..language.symbols import LIMIT
from ..numerics import Number, bits_for, horner, precision
from ..series.rings import REALS
from .following import Row
from .records import SPARE_DIGITS, Convergence, Prediction, named


class Predictor:
    def __init__(self, far: FarField, matcher: Matcher) -> None:
        self.far, self.matcher = far, matcher
        self.slopes = self._amplitude_slopes()
        known = {*matcher.unknowns, *matcher.fixed, *self.slopes}
        self.formulas: dict[Symbol, Expr] = {}
        problem = far.problem
        for name, definition in far.background.derived.items():
            formula = far.formula_for(definition, far.mode) if definition.has(LIMIT) else definition
            if formula is not None and name not in known:
                formula = formula.xreplace(problem.recurrence.known)
                if formula.free_symbols <= known:
                    self.formulas[name] = formula
                    known.add(name)

    def _amplitude_slopes(self) -> dict[Symbol, tuple[str, Expr]]:
        """Where a form is a sum of the far field's own exponential, its amplitude is this times A_1."""
        far, found = self.far, {}
        for name, form in (
            self.matcher.forms.items() if far.kind == "exponential" and far.background.derived else ()
        ):
            assert far.mode is not None
            if form.first and form.rate is not None and sympy.expand(form.rate - far.mode.rate) == 0:
                slope = form.outer.diff(TOTAL).xreplace({TOTAL: sympy.S.Zero})
                if not slope.has(form.variable):
                    found[far.amplitudes[name]] = (
                        name,
                        slope * form.argument.xreplace({form.variable: sympy.S.Zero}),
                    )
        return found

    def constants(self, order: int, point: Sequence[Number], digits: int) -> dict[Symbol, Number]:
        matcher, found = self.matcher, dict(zip(self.matcher.unknowns, point))
        if not self.formulas:
            return found
        with precision(bits_for(digits) + 3 * order + 32):
            values = matcher.bind(REALS, {symbol: mpfr(value) for symbol, value in found.items()})
            if any(formula.has(*self.slopes) for formula in self.formulas.values()) and self.slopes:
                fit = matcher.fit(order, REALS, values)
                for amplitude, (name, slope) in self.slopes.items():
                    first = horner(fit[name][0], -REALS.evaluate(matcher.forms[name].centre, values))
                    values[amplitude] = first * REALS.evaluate(slope, values)
            for name, formula in self.formulas.items():
                values[name] = found[name] = REALS.evaluate(formula, values)
        return found

    def rates(self, truth: dict[Symbol, Number]) -> dict[Symbol, Number]:
        """The k of a form in exp(k x), which is the far field's decay rate at these constants."""
        found, mode = {}, self.far.mode
        for form in self.matcher.forms.values():
            if form.rate is not None and mode is not None and mode.curvature == 0:
                factor, symbol = form.rate.as_coeff_Mul()
                if (
                    symbol in self.matcher.unknowns
                    and symbol not in truth
                    and mode.rate.free_symbols <= truth.keys()
                ):
                    found[symbol] = REALS.evaluate(mode.rate / factor, truth)
        return found

    def table(self, rows: Sequence[Row], digits: int) -> Convergence:
        found = []
        for row in rows if self.matcher.unknowns else ():
            constants = self.constants(row.order, row.point, row.digits)
            found.append(
                Prediction(
                    row.order,
                    named(list(constants), constants.values()),
                    min(row.digits - 3, digits + SPARE_DIGITS),
                )
            )
        return Convergence(found)
