"""Cut the text of a coefficient file into a header and rows of cells."""

import csv
import re
from dataclasses import dataclass

from ..errors import InputError

_COMMENT = re.compile(r"^\s*\"?(?:#|%|//|!).*|\s(?:#|//|!).*")
_MISSING = re.compile(r"#(?:N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?|#{2,})|[-+]?(?:nan|inf|infinity|n/?a|null|none)", re.I)
_NUMERIC = re.compile(r"[-+−–(\s]*[.,]?[0-9](?:[-+−–0-9.,()/±×*^'’\s\u00a0\u202f]|[eEdDx](?=[-+−\s]?[0-9]))*")
_RULE = re.compile(r"[-=_+|:\s]{3,}")
_LOOSE_JOINS = re.compile(r"\s*(±|\+/-|/|×)\s*|(?<=\s)(\+-)\s+")
_DELIMITERS = ("\t", ";", "|", ",", " ")


@dataclass
class Row:
    line: int
    cells: list[str]


@dataclass
class Grid:
    header: list[str]
    rows: list[Row]
    delimiter: str
    titles: list[Row]
    spaced: bool = False  # a space follows a comma, which a decimal comma never has


def looks_numeric(cell: str) -> bool:
    return _NUMERIC.fullmatch(cell) is not None


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = " ".join(re.split(r"[ \t]+", line)).strip()
        line = _LOOSE_JOINS.sub(lambda match: match[1] or match[2], line).replace(" +-", "+-")
    elif delimiter == "|":
        line = line.strip().strip("|")
    quoted = '"' in line and len(line) < csv.field_size_limit()
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if quoted else line.split(delimiter)
    cells = [cell.strip().removeprefix("=").strip("\"'").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _delimiter(lines: list[str], decimal: str | None) -> str:
    """Judged on the last lines, which are data whatever stands above them."""
    sample = [re.sub(r'"[^"]*"', "0", line.strip()) for line in lines[-min(20, max(1, len(lines) // 2)) :]]
    for delimiter in _DELIMITERS[:-1]:
        if any(delimiter in line for line in sample) and delimiter != decimal:
            spaced = any(re.search(r"[0-9] +[-+−]?[0-9]+,[0-9]|,[0-9]+ +[-+−]?[0-9]", line) for line in sample)
            if delimiter != "," or not spaced:
                return delimiter
    return " "


def read_grid(text: str, decimal: str | None) -> Grid:
    lines, delimiter = [], None
    for number, line in enumerate(text.split("\n"), 1):
        if match := re.fullmatch(r'"?sep=(.)"?', line):
            delimiter = match[1]
            continue
        if not _MISSING.fullmatch(line.strip()) or line.strip().startswith("##"):
            line = line if re.search(r"[\s,;]#(?:N/A|DIV|VALUE|REF|NUM)", line) else _COMMENT.sub("", line)
        if line.strip(' \t,;"\u00a0') and not _RULE.fullmatch(line):
            lines.append((number, line))
    if not lines:
        raise InputError("the file holds no coefficients")
    delimiter = delimiter or _delimiter([line for _, line in lines], decimal)
    rows = [Row(number, _cells(line, delimiter)) for number, line in lines]
    start = next((i for i, row in enumerate(rows) if _is_data(row, rows[-1])), None)
    if start is None:
        raise InputError(f"the file holds no numbers; line {rows[0].line} is {lines[0][1].strip()[:40]!r}")
    above, rows = rows[:start], rows[start:]
    width = max(len(row.cells) for row in rows)
    # A header names every column. Any other line above the data is a title.
    at = next((i for i, row in reversed(list(enumerate(above))) if _is_header(row, width, delimiter)), None)
    header = above.pop(at).cells if at is not None else []
    indent = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    for row in rows if indent else ():
        del row.cells[:indent]
    return Grid(header[indent:] if len(header) > width - indent else header, rows, delimiter, above, ", " in lines[-1][1])


def _is_header(row: Row, width: int, delimiter: str) -> bool:
    return len(row.cells) == width or (len(row.cells) > width > 1 and (delimiter != " " or len(row.cells) == width + 1))


def _is_data(row: Row, last: Row) -> bool:
    """A mistyped first number must not pass for a title, or every power would shift by one."""
    filled = [cell for cell in row.cells if cell]
    if any(_MISSING.fullmatch(cell) for cell in filled) and len(filled) <= len(last.cells):
        return True
    numeric = [i for i, cell in enumerate(last.cells) if looks_numeric(cell)]
    if numeric and all(i >= len(row.cells) or not row.cells[i] or looks_numeric(row.cells[i]) for i in numeric):
        return any(map(looks_numeric, filled))
    text = " ".join(filled)
    worded = re.search(r"[^\W\d_]{3}|^[^\W\d]", text) and not re.fullmatch(r"[lIO][.,]\d+|(?:sqrt|exp|pi)\b\S*", text)
    return bool(re.search(r"[0-9]|pi", text)) and not worded or (bool(filled) and all(map(looks_numeric, filled)))
