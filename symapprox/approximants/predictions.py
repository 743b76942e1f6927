"""An approximant's roots as named constants: its own unknowns, and the limits that it implies."""

from contextlib import suppress

import sympy
from gmpy2 import mpfr
from sympy import Expr, Symbol

from ..far_field.far_end import FarEnd
from ..model.algebra import expanded
from ..numerics import Number, bits_for, horner, is_finite, precision
from ..series.rings import REALS, UNDEFINED, Values
from .branches import Root
from .forms import TOTAL
from .matching import Matcher


class Predictor:
    def __init__(self, far: FarEnd, matcher: Matcher) -> None:
        self.far, self.matcher = far, matcher
        self.slopes = self._amplitude_slopes()
        known = {*matcher.unknowns, *matcher.fixed, *self.slopes}
        self.formulas: dict[Symbol, Expr] = {}
        problem = far.problem
        for name, definition in far.background.derived.items():
            formula = far.formula_for(definition, far.course if self.slopes else None)
            if formula is not None and name not in known:
                formula = formula.xreplace(problem.recurrence.known)
                if formula.free_symbols <= known:
                    self.formulas[name] = formula
                    known.add(name)

    def _amplitude_slopes(self) -> dict[Symbol, tuple[str, Expr]]:
        """Where a form is a sum of the far field's own exponential, its amplitude is this times A_1."""
        far, found = self.far, {}
        for name, form in self.matcher.forms.items() if far.background.derived and far.is_exponential else ():
            decay = far.own_decays[name][0]
            amplitude = far.amplitude_of(name, decay, far.course) if far.course else None
            if amplitude and form.first and form.rate is not None and expanded(form.rate - decay.rate) == 0:
                slope = form.outer.diff(TOTAL).xreplace({TOTAL: sympy.S.Zero})
                if not slope.has(form.variable):
                    found[amplitude] = (
                        name,
                        slope * form.argument.xreplace({form.variable: sympy.S.Zero}),
                    )
        return found

    def constants(self, root: Root) -> dict[Symbol, Number]:
        matcher, order, found = self.matcher, root.order, dict(zip(self.matcher.unknowns, root.point))
        if not self.formulas:
            return found
        with precision(bits_for(root.digits) + 3 * order + 32):
            values = matcher.bind(REALS, {symbol: mpfr(value) for symbol, value in found.items()})
            if any(formula.has(*self.slopes) for formula in self.formulas.values()) and self.slopes:
                fit = matcher.fit(order, REALS, values)
                for amplitude, (name, slope) in self.slopes.items():
                    first = horner(fit[name][0], -REALS.evaluate(matcher.forms[name].centre, values))
                    values[amplitude] = first * REALS.evaluate(slope, values)
            for name, formula in self.formulas.items():
                with suppress(*UNDEFINED):  # this root may give it no real value
                    if formula.free_symbols <= values.keys():
                        values[name] = REALS.evaluate(formula, values)
                        found |= {name: values[name]} if is_finite(values[name]) else {}
        return found

    def rates(self, truth: Values) -> dict[Symbol, Number]:
        """The k of a form in exp(k x), which is the far field's decay rate at these constants."""
        found, mode = {}, self.far.decay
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
