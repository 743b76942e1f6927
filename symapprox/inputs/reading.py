"""A Series from a file of coefficients."""

import os
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from .. import limits
from ..errors import InputError
from ..language.coefficients import Options, dense, read_coefficients
from ..language.files import read_file
from ..language.parser import Quantity, exact_value
from ..model.symbols import listing
from .series import Series

SeriesSource: TypeAlias = Series | str | os.PathLike[str] | Iterable[Quantity]


def read_series(
    path: str | os.PathLike[str],
    *,
    variable: str | None = None,
    column: str | int | None = None,
    uncertainty_column: str | int | None = None,
    rows: Mapping[str, Quantity] | None = None,
    shift: int = 0,
    coefficients: Mapping[int, Quantity] | None = None,
    decimal: str | None = None,
) -> Series:
    """Read coefficients: one a line, `n, value` rows, an OEIS b-file, a JSON list, or one line of values.

    `column` and `uncertainty_column` take a name or a number counted from 1. `rows={"h": 4}` keeps
    matching rows. `shift` is added to every power, and then `coefficients={0: 1}` supplies powers
    that the file leaves out. `decimal` names the decimal mark where the file leaves it in doubt.
    What was assumed is listed in the result's `notes`.
    """
    shift = limits.whole_number("shift", shift, -limits.COEFFICIENTS, limits.COEFFICIENTS)
    text = read_file(path)
    try:
        table = read_coefficients(text, Options(column, uncertainty_column, rows, decimal))
        entries = {n + shift: entry for n, entry in table.entries.items()}
        for n, value in (coefficients or {}).items():
            entries[limits.whole_number("a power", n, 0, limits.COEFFICIENTS)] = exact_value(
                value, f"power {n}"
            )
        values, missing = dense(entries)
        series = Series([value for value, _ in values], variable or table.variable, point=table.point)
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    if missing:
        shown = listing(missing[:8]) + (f" and {len(missing) - 8} more" if len(missing) > 8 else "")
        table.notes.append(f"missing powers are taken as zero: {shown}")
    return series._with(uncertainties=tuple(spread for _, spread in values), notes=tuple(table.notes))


def as_series(source: SeriesSource) -> Series:
    if isinstance(source, Series):
        return source
    return read_series(source) if isinstance(source, str | os.PathLike) else Series(source)
