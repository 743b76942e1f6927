"""A problem as frozen data: as it was worded, and as it was understood."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import sympy
from sympy import Expr, Symbol

from ..frozen import Table
from .symbols import as_text

FormText: TypeAlias = str | Expr  # a short name, or an expression around A(g)
Place: TypeAlias = tuple[str, int, Expr]  # a function, the order of its derivative, and a point


@dataclass(frozen=True)
class Relation:
    left: Expr
    sign: str  # "=", "~" or a comparison
    right: Expr

    def __str__(self) -> str:
        return f"{as_text(self.left)} {self.sign} {as_text(self.right)}"


@dataclass(frozen=True)
class Wording:
    """All that a problem is read from, so that it can be read again with a change, or stored."""

    source: str | tuple[sympy.Basic, ...]
    values: Mapping[Symbol, Expr] = field(default_factory=Table)
    uncertainties: Mapping[Symbol, Expr] = field(default_factory=Table)
    where: tuple[str | sympy.Basic, ...] = ()
    form: FormText | Mapping[str, FormText] | None = None
    extra: tuple[Relation, ...] = ()  # far fields that a form implies
    starts: tuple[tuple[str, Expr, Symbol], ...] = ()  # a form's names for a function's value at a point
    released: tuple[Symbol, ...] = ()  # names that stay unknowns although they have values
    kept: tuple[Symbol, ...] = ()  # names that stay symbolic parameters, even if they have values
    expanded_at: str = ""  # "start" or "infinity": the end at which its substitutions have been made


@dataclass(frozen=True)
class Specification:
    """A problem as understood, with its parameter values put in."""

    variable: Symbol
    functions: tuple[str, ...]
    point: Expr
    equations: tuple[Expr, ...]  # each is zero
    conditions: tuple[Relation, ...]  # at the expansion point
    far_conditions: Mapping[tuple[str, int], Expr]
    far_fields: Mapping[str, Expr]
    near_fields: Mapping[str, Expr]  # how functions are stated to behave at the expansion point
    derived: Mapping[Symbol, Expr]
    outputs: Mapping[Symbol, Expr]  # the values that no equation, condition or form needs
    constraints: tuple[Relation, ...]
    values: Mapping[Symbol, Expr]
    uncertainties: Mapping[Symbol, Expr]
    given: Mapping[Symbol, Expr]  # constants of the solution, held at a value
    valued_names: tuple[Symbol, ...]  # named initial values that were set
    declared: tuple[Symbol, ...]  # parameters to be found
    kept: tuple[Symbol, ...]  # parameters that are never to be found
    substitutions: tuple[Relation, ...]
    forms: Mapping[str | None, FormText]
    wants_compact: bool  # the one form that is fitted, and so is none of `forms`
    guess: Mapping[str, Expr]
    points: Mapping[Symbol, Place]  # what each symbol such as f'(0) stands for
    title: str
    source: str

    @property
    def conditioned(self) -> set[str]:
        """The functions of which something is stated at infinity."""
        return {*self.far_fields, *(name for name, _ in self.far_conditions)}
