"""Everything that is derived for one problem or series, gathered for `derive` and its document."""

from contextlib import suppress
from functools import cached_property, partial

from sympy import Expr, Symbol

from ..approximants.approximant import Approximant, Eliminant, Equations
from ..approximants.elimination import affordable_system
from ..approximants.matching import NoEquations
from ..errors import InputError, LimitError
from ..far_field.far_field import FarField
from ..language.specification import GivenForm, GivenValues
from ..language.statements import Inequalities
from ..recurrences.formulas import Formulas, formulas
from ..results.solution import Solution
from ..series.problem import Problem, ProblemSource, as_problem
from ..series.series import Series
from .resum import resum
from .solve import solve

_ELIMINATION_SECONDS = 10


class Derivation:
    """Parts that cannot be had are None, and `notes` says why."""

    def __init__(
        self,
        source: Problem | ProblemSource | Series,
        order: int | None = None,
        form: GivenForm | None = None,
        values: GivenValues | None = None,
        where: Inequalities = (),
    ) -> None:
        self.notes: list[str] = []
        if isinstance(source, Series) and source.problem is None:
            self.source: Problem | Series = source
            self._form, self._values, self._where = form, values, where
            self.title, self.citation = (
                (source.presets.title, source.presets.source) if source.presets else ("", "")
            )
        else:
            self.source = as_problem(getattr(source, "problem", source)).replace(
                values, where=where, form=form
            )
            self._form, self._values, self._where = None, None, ()
            self.title, self.citation = self.source.title, self.source.citation
        self.approximant = self._approximant(order)
        self.problem = self.approximant.problem
        self.far_field = FarField(self.problem) if self.problem else None

    def _approximant(self, order: int | None) -> Approximant:
        """By default a low order, at which the equations still fit on a page."""
        at_order = partial(Approximant, self.source, self._form, values=self._values)
        approximant = at_order(order)
        if order is not None:
            return approximant
        matcher = approximant.matcher
        order = max(matcher.lowest_order + 1, 5 if len(matcher.forms) == 1 and matcher.unknowns else 3)
        if isinstance(self.source, Series):
            return at_order(min(order, approximant.order))
        with suppress(NoEquations):  # step over a gap in the series
            order += matcher.skips(order)
        return at_order(order)

    @cached_property
    def series(self) -> list[Series]:
        if self.problem is None:
            assert self.approximant.series is not None
            return [self.approximant.series]
        found = self.problem.series(self.approximant.order)
        return [found] if isinstance(found, Series) else list(found.values())

    @property
    def decimal_input(self) -> bool:
        """Whether the numbers are measurements, whose exact fractions nobody wants to read."""
        numbers = self.problem.spec.values.values() if self.problem else self.series[0].coefficients
        return any(number.is_Rational and number.q > 200 for number in numbers)

    @cached_property
    def formulas(self) -> Formulas:
        if self.problem is not None:
            return formulas(self.approximant)
        # With no values put in, the formula is in the form's own letters.
        return formulas(
            Approximant(self.series[0], self.approximant.matcher.main.expr, self.approximant.order)
        )

    @cached_property
    def equations(self) -> Equations:
        try:
            return self.approximant.equations
        except NoEquations as error:
            self.notes.append(f"{error}.".capitalize())
            return Equations()

    @cached_property
    def eliminant(self) -> Eliminant | None:
        if not self.equations:
            return None
        try:
            return self._eliminate(self.approximant.unknowns[0])
        except InputError as error:
            self.notes.append(f"There is no eliminant: {error}.")
            return None

    def _eliminate(self, unknown: Symbol) -> Eliminant:
        with suppress(LimitError):
            if system := affordable_system(
                self.approximant.matcher, self.approximant.order, _ELIMINATION_SECONDS
            ):
                return Eliminant(unknown, system.eliminant(unknown, seconds=_ELIMINATION_SECONDS))
        raise InputError(
            "exact elimination would take long at this order, and a lower one shows the same steps"
        )

    def _solved(self, order: int | None) -> Solution | None:
        try:
            if isinstance(self.source, Series):
                return resum(self.source, self._form, order, values=self._values, where=self._where)
            form = None if self.source.spec.forms or order is None else self.approximant.matcher.main.name
            return solve(self.source, order, form, digits=15 if order else 11)
        except InputError as error:
            if (note := f"There are no numbers: {error}.") not in self.notes:
                self.notes.append(note)
            return None

    @cached_property
    def prediction(self) -> Solution | None:
        """The roots of this order."""
        return self._solved(self.approximant.order)

    @cached_property
    def best(self) -> Solution | None:
        """The result with the order left free."""
        return self._solved(None) if self.prediction is not None else None

    @cached_property
    def exact_constants(self) -> dict[Symbol, tuple[Expr, Expr | None]]:
        """For each predicted constant its minimal polynomial, and its value in radicals if it has one."""
        eliminant, found = self.eliminant, {}
        if eliminant is None or eliminant.poly.degree() < 1 or not eliminant.poly.domain.is_Numerical:
            return {}
        constants = self.prediction.constants if self.prediction else {}
        for unknown in (s for s in self.approximant.unknowns if s.name in constants):
            try:
                own = eliminant if unknown == eliminant.unknown else self._eliminate(unknown)
                found[unknown] = (
                    own.minimal_polynomial(constants[unknown]).as_expr(),
                    own.exact(constants[unknown]),
                )
            except InputError:
                continue
        return found
