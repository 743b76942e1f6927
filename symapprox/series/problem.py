"""The public problem: equations, conditions, and their exact series."""

import os
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import sympy
from sympy import Expr, Symbol

from .. import limits
from ..errors import InputError
from ..language.files import read_file
from ..language.specification import Specification, specify
from ..language.statements import Relation, as_list
from ..language.symbols import as_text, jet, jets_in, value_at
from ..results import Immutable, Shown, Table
from .recurrence import Recurrence
from .rings import UNDEFINED
from .series import Series, SystemSeries


class Problem(Shown, Immutable):
    """Differential equations with their conditions.

    `source` is problem text, a `pathlib.Path` to a file of it, or a list of SymPy equations.
    `values` sets parameters, `where` adds inequalities and `form` sets the form; each wins over
    what the text says.

    >>> problem = Problem("2f''' + f f'' = 0; f(0) = 0; f'(0) = 1; f''(0) = kappa; f'(oo) = 0")
    >>> problem.series(4)
    x + kappa*x**2/2 - kappa*x**4/48 + O(x**5)
    """

    spec: Specification
    recurrence: Recurrence
    _arguments: dict[str, Any]

    def __init__(
        self, source: Any, values: Mapping[Any, Any] | None = None, *, where: Any = (), form: Any = None
    ) -> None:
        if isinstance(source, os.PathLike):
            source = read_file(source)
        self._build({"source": source, "values": values, "where": as_list(where), "form": form})

    def _build(self, arguments: dict[str, Any]) -> None:
        spec = specify(**arguments)
        self._store(spec=spec, recurrence=Recurrence(spec), _arguments=arguments)

    def _changed(self, **changes: Any) -> "Problem":
        problem = object.__new__(Problem)
        problem._build(self._arguments | changes)
        return problem

    def replace(
        self, values: Mapping[Any, Any] | None = None, *, where: Any = (), form: Any = None
    ) -> "Problem":
        """The same problem with further values or inequalities, or another form."""
        if values is not None and not isinstance(values, Mapping):
            raise InputError(f"values must be a mapping from names to numbers; got {values!r}")
        where, old = as_list(where), self._arguments
        if not values and not where and form is None:
            return self
        return self._changed(
            values={**(old["values"] or {}), **(values or {})},
            where=[*old["where"], *where],
            form=old["form"] if form is None else form,
        )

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

    def series(self, order: int) -> Any:
        """The exact series up to and including the power `order`.

        For a system the result maps each function's name to its Series.
        """
        length = limits.whole_number("order", order, 0, limits.ORDER) + 1
        recurrence = self.recurrence
        if self.spec.given.keys() & recurrence.free:
            return self._changed(released=()).series(order)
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


def as_problem(source: Any) -> Problem:
    return source if isinstance(source, Problem) else Problem(source)
