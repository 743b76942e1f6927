"""The public problem: equations, conditions, and their exact series."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import sympy
from sympy import Expr, Symbol

from .. import limits
from ..errors import InputError
from ..frozen import Result, Table, assembled
from ..language.files import read_file
from ..language.specification import GivenForm, GivenValues, reworded, specify
from ..language.statements import Inequalities, as_list
from ..model.specification import Relation, Specification, Wording
from ..model.symbols import as_text, jet, jets_in, value_at
from .recurrence import Recurrence
from .rings import UNDEFINED
from .series import Series, SystemSeries

ProblemSource: TypeAlias = str | os.PathLike[str] | sympy.Basic | Sequence[sympy.Basic]


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Problem(Result):
    """Differential equations with their conditions.

    `source` is problem text, a `pathlib.Path` to a file of it, or a list of SymPy equations.
    `values` sets parameters, `where` adds inequalities and `form` sets the form; each wins over
    what the text says.

    >>> problem = Problem("2f''' + f f'' = 0; f(0) = 0; f'(0) = 1; f''(0) = kappa; f'(oo) = 0")
    >>> problem.series(4)
    x + kappa*x**2/2 - kappa*x**4/48 + O(x**5)
    """

    wording: Wording

    def __init__(
        self,
        source: ProblemSource,
        values: GivenValues | None = None,
        *,
        where: Inequalities = (),
        form: GivenForm | None = None,
    ) -> None:
        if isinstance(source, os.PathLike):
            source = read_file(source)
        wording = Wording(source if isinstance(source, str) else tuple(as_list(source)))
        vars(self).update(wording=reworded(wording, values, where, form))
        self._read()

    def _read(self) -> "Problem":
        """Read the wording now, so that bad input is refused where it is given."""
        _ = self.recurrence
        return self

    @cached_property
    def spec(self) -> Specification:
        return specify(self.wording)

    @cached_property
    def recurrence(self) -> Recurrence:
        return Recurrence(self.spec)

    @classmethod
    def _of(cls, wording: Wording) -> "Problem":
        return assembled(cls, wording=wording)._read()

    def replace(
        self, values: GivenValues | None = None, *, where: Inequalities = (), form: GivenForm | None = None
    ) -> "Problem":
        """The same problem with further values or inequalities, or another form."""
        wording = reworded(self.wording, values, where, form)
        return self if wording == self.wording else Problem._of(wording)

    @property
    def variable(self) -> Symbol:
        return self.spec.variable

    @property
    def functions(self) -> tuple[str, ...]:
        return self.spec.functions

    @property
    def point(self) -> Expr:
        """The expansion point."""
        return self.spec.point

    @property
    def title(self) -> str:
        return self.spec.title

    @property
    def citation(self) -> str:
        return self.spec.source

    @property
    def values(self) -> Mapping[str, Expr]:
        """The parameters that have values."""
        return Table((symbol.name, value) for symbol, value in self.spec.values.items())

    @property
    def unknowns(self) -> tuple[Symbol, ...]:
        """The free initial values, then the parameters declared `unknown:`."""
        declared = [s for s in self.spec.declared if s in self.recurrence.symbols]
        return tuple(dict.fromkeys([*self.recurrence.free, *declared]))

    @cached_property
    def equations(self) -> tuple[sympy.Eq, ...]:
        """The differential equations in SymPy's own terms."""
        x = self.variable
        return tuple(
            sympy.Eq(
                e.xreplace(
                    {s: sympy.Function(f)(x).diff(x, k) for s, (f, k) in jets_in(e, self.functions).items()}
                ),
                0,
            )
            for e in self.spec.equations
        )

    @property
    def relations(self) -> list[Relation]:
        """The equations, then every condition, far field and constraint, written with primes."""
        spec = self.spec
        return [
            *(Relation(equation, "=", sympy.S.Zero) for equation in spec.equations),
            *spec.conditions,
            *(Relation(value_at(f, k, sympy.oo), "=", v) for (f, k), v in spec.far_conditions.items()),
            *(Relation(jet(f, 0), "~", v) for f, v in spec.far_fields.items()),
            *(Relation(name, "=", value) for name, value in spec.derived.items()),
            *spec.constraints,
        ]

    def series(self, order: int) -> Series | SystemSeries:
        """The exact series up to and including the power `order`.

        For a system the result maps each function's name to its Series.
        """
        length = limits.whole_number("order", order, 0, limits.ORDER) + 1
        recurrence = self.recurrence
        if self.spec.given.keys() & recurrence.free:
            return Problem._of(replace(self.wording, released=())).series(order)
        field = recurrence.field()
        try:
            coefficients = recurrence.expand(field, field.symbols, length)
        except UNDEFINED:
            raise InputError(f"the equation has no power series at {self.variable} = {self.point}") from None
        blank = Series([0], self.variable, point=self.point)
        found = {
            name: blank._with(
                coefficients=tuple(map(field.expression, a)),
                uncertainties=(None,) * length,
                name=name,
                problem=self,
            )
            for name, a in zip(self.functions, coefficients)
        }
        return SystemSeries(found) if len(found) > 1 else found[self.functions[0]]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self.spec == other.spec

    def __hash__(self) -> int:
        return hash(tuple(self.relations))

    def __str__(self) -> str:
        return "; ".join(f"{as_text(r.left)} {r.sign} {as_text(r.right)}" for r in self.relations)

    def __repr__(self) -> str:
        return f'Problem("{self}")'


def as_problem(source: Problem | ProblemSource) -> Problem:
    return source if isinstance(source, Problem) else Problem(source)
