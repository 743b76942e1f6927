"""Coefficient files: which column is which, and what each number means."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import sympy
from sympy import Expr

from .. import limits
from ..errors import InputError, LimitError
from ..model.symbols import listing
from .numbers import read_number
from .parser import Quantity, exact_value
from .tables import POWER_NAMES, Grid, Row, looks_numeric, read_grid, without_comment

_UNCERTAINTY_NAMES = re.compile(r"unc|err|sigma|σ|std|sd$|se$|±|\+/?-|.*[ _](unc|err|sigma|std)")
_GROUPED = {mark: re.compile(rf"[-+−]?[1-9][0-9]{{0,2}}(?:\{mark}[0-9]{{3}})+") for mark in ",."}
_GROUP_SPACES = re.compile(r"(?<=[0-9])[ \u00a0\u202f\u2009'’](?=[0-9]{3}(?![0-9]))")


@dataclass
class Coefficients:
    """By power: each value with its uncertainty."""

    entries: dict[int, tuple[Expr, Expr | None]]
    variable: str | None = None
    point: str = "0"
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Options:
    column: str | int | None = None
    uncertainty_column: str | int | None = None
    rows: Mapping[str, Quantity] | None = None
    decimal: str | None = None


def read_coefficients(text: str, options: Options) -> Coefficients:
    if options.decimal not in (None, ".", ","):
        raise InputError(f'decimal must be "." or ","; got {options.decimal!r}')
    _check_size(text)
    body = text.strip()
    if re.search(r"(?m)^\s{0,8}[\[{]", body) and not body.startswith(("[", "{")):
        body = "\n".join(map(without_comment, body.split("\n"))).strip()
    if body.startswith(("[", "{")) and body.endswith(("]", "}")):
        try:
            data = json.loads(body, parse_float=str, parse_int=str, parse_constant=lambda name: None)
        except (json.JSONDecodeError, RecursionError) as error:
            if re.search(r"[\[{:]", body[1:]):
                raise InputError(f"the file is not valid JSON: {error}") from None
            text = " ".join(body[1:-1].split())  # a list as Python or Mathematica prints it
        else:
            return _from_json(data, options)
    return _from_grid(read_grid(text, options.decimal), options)


def _check_size(text: str) -> None:
    """Refuse what is short to write but huge to hold: very many lines, or many numbers like 1e99999."""
    if text.count("\n") > 2 * limits.COEFFICIENTS:
        raise LimitError(f"the file has over {2 * limits.COEFFICIENTS} lines")
    exponents = re.findall(r"[eEdD^][-+]?([0-9]{3,9})", text)
    if sum(map(int, exponents)) > 30 * limits.FILE_BYTES:
        raise LimitError(f"written out, the numbers would have over {30 * limits.FILE_BYTES} digits in all")


def _from_json(data: Any, options: Options) -> Coefficients:
    result = Coefficients({})
    if isinstance(data, dict):
        if str(data.get("schema", 1)) != "1":
            raise InputError(f"the file has schema {data['schema']}, which needs a newer symapprox")
        result.variable, result.point = data.get("variable"), data.get("point", "0")
        data = data.get("coefficients")
    if isinstance(data, dict):
        if options.column not in data:
            raise InputError(f"the file holds the series of {listing(data)}; choose one with --column")
        data = data[options.column]
    if not isinstance(data, list) or not data:
        raise InputError(
            'JSON must be a list of coefficients, or an object with such a list as "coefficients"'
        )
    if all(isinstance(item, dict) for item in data):
        rows = [Row(i, [str(item.get(key) or "") for key in data[0]]) for i, item in enumerate(data, 1)]
        result.entries = _from_grid(Grid(list(data[0]), rows, "", []), options).entries
    elif all(isinstance(item, list) for item in data):
        rows = [Row(i, list(map(str, item))) for i, item in enumerate(data, 1)]
        result.entries = _from_grid(
            Grid(["n", "value"] if len(data[0]) == 2 else [], rows, "", []), options
        ).entries
    else:
        for n, item in enumerate(data):
            if not isinstance(item, str):
                raise InputError(f"entry {n} of the list is {json.dumps(item)[:30]}, not a number")
            result.entries[n] = exact_value(item, f"entry {n}")
    return result


def _from_grid(grid: Grid, options: Options) -> Coefficients:
    notes = [f"line {row.line} is taken as a title: {' '.join(row.cells)[:50]!r}" for row in grid.titles[:3]]
    lone = len(grid.rows) == 1 and not _named(grid.header, POWER_NAMES.__contains__)
    if lone and options.column is None:
        grid = Grid([], [Row(grid.rows[0].line, [cell]) for cell in grid.rows[0].cells], grid.delimiter, [])
    filters = {_find(grid, name): str(value) for name, value in (options.rows or {}).items()}
    rows = [row for row in grid.rows if all(_same(_cell(row, i), value) for i, value in filters.items())]
    if not rows:
        raise InputError(f"no row has {listing(f'{k} = {v}' for k, v in (options.rows or {}).items())}")
    power, value, uncertainty = _columns(grid, rows, options, set(filters))
    cells = [(row.line, _cell(row, i)) for row in rows for i in (value, uncertainty) if i is not None]
    mark = options.decimal or _decimal_mark(cells, grid.delimiter)
    entries: dict[int, tuple[Expr, Expr | None]] = {}
    for position, row in enumerate(rows):
        n = position if power is None else _power(row, power)
        if n in entries:
            raise InputError(
                f"line {row.line}: the power {n} occurs twice; choose rows, as in --rows NAME=VALUE"
            )
        if len(row.cells) > len(grid.header) > 1:
            raise InputError(f"line {row.line} has more cells than the header; is a comma used in a number?")
        number, spread = _number(row, value, mark)
        if uncertainty is not None and _cell(row, uncertainty) not in (
            "",
            "-",
            "–",
            "NA",
            "N/A",
            "NaN",
            "nan",
        ):
            spread = abs(_number(row, uncertainty, mark)[0])
        entries[n] = number, spread
    return Coefficients(entries, notes=notes)


def _cell(row: Row, index: int) -> str:
    return row.cells[index] if index < len(row.cells) else ""


def _same(cell: str, wanted: str) -> bool:
    number = read_number(wanted)
    return cell == wanted or (number is not None and number == read_number(cell.replace(",", ".")))


def _named(header: list[str], test: Callable[[str], object]) -> list[int]:
    return [i for i, name in enumerate(header) if test(name.lower()) or test(name.lower().split(" ")[0])]


def _find(grid: Grid, name: str | int) -> int:
    """A column by its name, or by its number counted from 1."""
    width = max(len(grid.header), *(len(row.cells) for row in grid.rows))
    for names, wanted in ((grid.header, name), ([h.lower() for h in grid.header], str(name).lower())):
        if names.count(wanted) == 1:  # type: ignore[arg-type]
            return names.index(wanted)  # type: ignore[arg-type]
    if re.fullmatch("[0-9]{1,6}", str(name)) and 1 <= int(name) <= width:
        return int(name) - 1
    raise InputError(
        f"there is no single column {name}; the columns are {listing(grid.header) or f'1 to {width}'}"
    )


def _columns(
    grid: Grid, rows: list[Row], options: Options, used: set[int]
) -> tuple[int | None, int, int | None]:
    """The columns of the power, the value and the uncertainty."""
    header, width = grid.header, max(len(row.cells) for row in rows)
    value, uncertainty = (
        None if c is None else _find(grid, c) for c in (options.column, options.uncertainty_column)
    )
    spreads = [i for i in _named(header, _UNCERTAINTY_NAMES.match) if i != value] if width > 1 else []
    free = [i for i in range(width) if i not in {*used, value, uncertainty, *spreads}]
    free = [i for i in free if any(looks_numeric(_cell(row, i)) for row in rows) or width <= 2]
    power = None
    if len(free) + (value is not None) > 1:
        named = [i for i in _named(header, POWER_NAMES.__contains__) if i in free]
        named = [i for i in named if header[i].lower() == "n"] or named
        if len(named) > 1 and len(free) > 2:
            raise InputError(
                f"{listing(header[i] for i in named)} could each be the power; name only one of them n"
            )
        power = named[0] if named else free[0]
        if not named:
            _check_unnamed_powers(grid, rows, power)
        free = [
            i for i in free if i != power and (not header or i >= len(header) or header[i] or len(free) <= 2)
        ]
    if width == 1 and header and header[0].lower() in POWER_NAMES:
        raise InputError(
            f"the column {header[0]} holds powers, and there is no column of coefficients beside it"
        )
    if value is None and len(free) != 1:
        names = listing(header[i] if i < len(header) else i + 1 for i in free)
        raise InputError(
            f"the coefficients could be in any of the columns {names or '(none holds numbers)'}; choose with "
            "--column, narrow with --rows NAME=VALUE, or mark one with --uncertainty-column"
        )
    if uncertainty is None and spreads:
        if len(spreads) > 1:
            raise InputError(f"choose among {listing(header[i] for i in spreads)} with --uncertainty-column")
        uncertainty = spreads[0]
    return power, free[0] if value is None else value, uncertainty


def _check_unnamed_powers(grid: Grid, rows: list[Row], column: int) -> None:
    """With no header to say so, a column is n only if it counts like one and cannot be anything else."""
    hint = "name the columns in a header line such as `n, value`"
    if grid.delimiter == ",":
        hint += ", or pass --decimal , if the commas are decimal marks"
    for row in rows:
        if len(row.cells) < 2 or not re.fullmatch(
            r"-?[0-9]+(\.0*)?|[0-9]\.[0-9]+[eE]\+?[0-9]+", _cell(row, column)
        ):
            raise InputError(
                f"line {row.line} is not a power and a value: {grid.delimiter.join(row.cells)[:40]!r}; {hint}"
            )
    steps = {b - a for a, b in pairwise(_power(row, column) for row in rows)}
    if steps and not (min(steps) > 0 or max(steps) < 0):
        raise InputError(f"the first column does not count upward, so it cannot be the power; {hint}")
    is_bare = grid.delimiter == "," and len(grid.header) < 2 and not grid.spaced
    if is_bare and len(steps) > 1 and all(len(row.cells) == 2 and row.cells[1].isdigit() for row in rows):
        raise InputError(f"rows such as {','.join(rows[-1].cells)} could be `n,value` or one number; {hint}")


def _power(row: Row, column: int) -> int:
    number = read_number(_cell(row, column).replace(",", "."))
    if number is None or not number[0].is_Integer:
        raise InputError(
            f"line {row.line}: the power must be a whole number; got {_cell(row, column)[:30]!r}"
        )
    return int(number[0])


def _decimal_mark(cells: list[tuple[int, str]], delimiter: str) -> str:
    """Decide from the numbers that can be read in one way only."""
    evidence: dict[str, tuple[int, str]] = {}
    doubtful, groups = None, False
    for line, cell in cells:
        for part in (run for run in re.findall(r"[0-9.,]+", cell) if not run.isdigit()):
            last = max(".,", key=part.rfind)
            groups |= part.count(".") + part.count(",") > 1
            if part.count(last) > 1:
                evidence.setdefault("," if last == "." else ".", (line, cell))
            elif not _GROUPED[last].fullmatch(part) or not cell.endswith(part):
                evidence.setdefault(last, (line, cell))
            elif last == "," or doubtful is None:
                doubtful = (last, line, cell)
    if len(evidence) > 1:
        found = " but ".join(f"line {line} has {cell[:30]}" for line, cell in evidence.values())
        raise InputError(f"decimal points and decimal commas are mixed: {found}")
    if doubtful is None or evidence.keys() == {doubtful[0]} or groups:
        return next(iter(evidence), ".")
    if not evidence and (doubtful[0] == "." or delimiter == ";"):
        return doubtful[0]
    raise InputError(
        f"line {doubtful[1]}: in {doubtful[2]}, the mark could be a decimal one or could group thousands; "
        "say which mark is the decimal one with --decimal"
    )


def _number(row: Row, column: int, mark: str) -> tuple[Expr, Expr | None]:
    cell = text = _cell(row, column)
    grouping = "," if mark == "." else "."
    if grouping in text and _GROUPED[grouping].fullmatch(text.split(mark)[0]):
        text = text.replace(grouping, "")
    number = None if grouping in text else read_number(_GROUP_SPACES.sub("", text).replace(",", "."))
    if number is None:
        what = f"{cell[:40]!r} is not a number" if cell else "the value is missing (write 0 if it is zero)"
        raise InputError(f"line {row.line}: {what}")
    return number


def dense(
    entries: Mapping[int, tuple[Expr, Expr | None]],
) -> tuple[list[tuple[Expr, Expr | None]], list[int]]:
    """Every power up to the highest, and the ones that were missing."""
    if min(entries) < 0:
        raise InputError(f"the power {min(entries)} is negative; move the powers with --shift")
    highest = limits.whole_number("the highest power", max(entries), 0, limits.COEFFICIENTS)
    missing = [n for n in range(highest) if n not in entries]
    return [entries.get(n, (sympy.S.Zero, None)) for n in range(highest + 1)], missing
