"""The parts of a Solution: constants, candidate roots, and the convergence table."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from gmpy2 import mpfr

from ..numerics import Number, bits_for, decimal, error_text, log10, precision, shortened, to_mpf, to_mpfr
from ..results import Shown, Table

SPARE_DIGITS = 2  # kept in a value, past those asked for
GUARD_DIGITS = 3  # computed, past those asked for


@dataclass(frozen=True)
class Constant(Shown):
    """`error` estimates the distance from `value` to the true constant, generously; None if unknown.

    `uncertainty` is what the uncertainty of the data and parameters adds, apart from that.
    """

    name: str
    value: Any
    error: Any
    source: str  # "approximant" or "marching"
    digits: int  # that were asked for
    uncertainty: Any = None

    @classmethod
    def rounded(
        cls, name: object, value: Number, error: Number | None, source: str, digits: int
    ) -> "Constant":
        """Keep two digits more than were asked for, and count the rest into the error."""
        with precision(bits_for(digits + 20)):
            value, error = mpfr(value), None if error is None else mpfr(error)
            is_zero = error is not None and abs(value) <= error < mpfr(10) ** -digits
            kept = mpfr(0 if is_zero else decimal(value, digits + SPARE_DIGITS))
            total = (
                None if error is None else error + abs(kept - value) + abs(value) * mpfr(10) ** -(digits + 18)
            )
        return cls(
            str(name), to_mpf(kept), None if total is None else to_mpf(mpfr(total, 53)), source, digits
        )

    @classmethod
    def of_value(cls, name: str, value: Any, error: Any, uncertainty: Any, digits: int) -> "Constant":
        """The same rounding for a value of the closed form."""
        with precision(bits_for(digits + 20)):
            rounded = cls.rounded(
                name, to_mpfr(value), None if error is None else to_mpfr(error), "approximant", digits
            )
        return replace(rounded, uncertainty=uncertainty)

    def renamed(self, name: str) -> "Constant":
        return replace(self, name=name)

    @property
    def good_digits(self) -> float:
        """Significant digits that the error leaves; decimal places if the value is zero."""
        return good_digits(self.value, self.error)

    def shown(self, digits: int | None = None) -> tuple[str, str | None]:
        """The value to the digits that its errors justify, and the error of that shorter figure."""
        if digits is None:
            spread = max(self.error or 0, self.uncertainty or 0)
            with precision(64):
                places = [math.floor(log10(to_mpfr(x))) for x in (self.value, spread) if x]
            digits = min(
                self.digits,
                6 if self.error is None else max(2, places[0] - places[1] + 2) if places[1:] else self.digits,
            )
        return shortened(self.value, self.error, digits)

    def describe(self, digits: int | None = None) -> str:
        text, error = self.shown(digits)
        spread = f" ± {error_text(self.uncertainty)} (data)" if self.uncertainty else ""
        return f"{text} {f'± {error}' if error else '(error unknown)'}{spread}"

    def __float__(self) -> float:
        return float(self.value)

    def __repr__(self) -> str:
        return self.describe()


def good_digits(value: Any, error: Any) -> float:
    if error is None:
        return 0.0
    with precision(64):
        return (log10(to_mpfr(value)) if value else 0.0) - log10(to_mpfr(error))


class Constants(Shown, Table[str, Constant]):
    """Constants by name."""

    @classmethod
    def of(cls, constants: Iterable[Constant]) -> "Constants":
        return cls((constant.name, constant) for constant in constants)


@dataclass(frozen=True)
class Candidate(Shown):
    """A real root of one order, and why it was taken or dropped."""

    order: int
    constants: Mapping[str, Any]
    taken: bool
    reason: str

    def __repr__(self) -> str:
        values = ", ".join(f"{name} = {decimal(value, 7)}" for name, value in self.constants.items())
        return f"N = {self.order}: {values}: {'taken' if self.taken else 'dropped'}, {self.reason}"


@dataclass(frozen=True)
class Prediction:
    """One order's own constants, which are roots to `digits` digits."""

    order: int
    constants: Mapping[str, Any]
    digits: int


class Convergence(Shown, tuple[Prediction, ...]):
    """The predictions of the chosen branch, order by order."""

    def __repr__(self) -> str:
        names = list(self[-1].constants) if self else []
        lines = [["N", *names]]
        lines += [[str(p.order), *(decimal(p.constants[n], min(p.digits, 15)) for n in names)] for p in self]
        widths = [max(map(len, column)) for column in zip(*lines)]
        return "\n".join("  ".join(cell.rjust(w) for cell, w in zip(line, widths)) for line in lines)


def named(names: Sequence[Any], values: Iterable[Number]) -> Table[str, Any]:
    return Table((str(name), to_mpf(value)) for name, value in zip(names, values))


def status_of(constants: Iterable[Constant], digits: int) -> str:
    return "converged" if all(constant.good_digits >= digits for constant in constants) else "limited"
