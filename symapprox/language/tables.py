"""Cut the text of a coefficient file into a header and rows of cells."""

import csv
import re
from dataclasses import dataclass

from ..errors import InputError

POWER_NAMES = {"n", "k", "i", "j", "m", "power", "order", "index", "degree", "exponent", "term"}
_CELL_ERROR = r"#(?:N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?)"  # of a spreadsheet: a missing value, not a comment
_COMMENT = re.compile(rf'(?:^\s*"?(?!{_CELL_ERROR})(?:#|%|//|!)|\s(?!{_CELL_ERROR})(?:#|//|!)).*')
_MISSING = re.compile(rf"{_CELL_ERROR}|[-+]?(?:nan|inf|infinity|n/?a|null|none)", re.I)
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


def without_comment(line: str) -> str:
    return _COMMENT.sub("", line)


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = " ".join(re.split(r"[ \t]+", line)).strip()
        line = _LOOSE_JOINS.sub(lambda match: match[1] or match[2], line).replace(" +-", "+-")
    elif delimiter == "|":
        line = line.strip().strip("|")
    quoted = '"' in line and len(line) < csv.field_size_limit()
    cells = (
        next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        if quoted
        else line.split(delimiter)
    )
    cells = [cell.strip().removeprefix("=").strip("\"'").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _delimiter(lines: list[str], decimal: str | None) -> str:
    """Judged on the last lines, which are data whatever stands above them."""
    sample = [re.sub(r'"[^"]*"', "0", line.strip()) for line in lines[-min(20, max(1, len(lines) // 2)) :]]
    for delimiter in _DELIMITERS[:-1]:
        if any(delimiter in line for line in sample) and delimiter != decimal:
            spaced = any(
                re.search(r"[0-9] +[-+−]?[0-9]+,[0-9]|,[0-9]+ +[-+−]?[0-9]", line) for line in sample
            )
            if delimiter != "," or not spaced:
                return delimiter
    return " "


def read_grid(text: str, decimal: str | None) -> Grid:
    lines, delimiter = [], None
    for number, line in enumerate(text.split("\n"), 1):
        if match := re.fullmatch(r'"?sep=(.)"?', line):
            delimiter = match[1]
            continue
        line = without_comment(line)
        if line.strip(' \t,;"\u00a0') and not _RULE.fullmatch(line):
            lines.append((number, line))
    if not lines:
        raise InputError("the file holds no coefficients")
    delimiter = delimiter or _delimiter([line for _, line in lines], decimal)
    rows = [Row(number, _cells(line, delimiter)) for number, line in lines]
    start = next((i for i, row in enumerate(rows) if _is_data(row, rows[-1], delimiter)), None)
    if start is None:
        raise InputError(f"the file holds no numbers; line {rows[0].line} is {lines[0][1].strip()[:40]!r}")
    above, rows = rows[:start], rows[start:]
    width = max(len(row.cells) for row in rows)
    # A header names every column. Any other line above the data is a title.
    fitting = [i for i, row in enumerate(above) if _is_header(row, width, delimiter)]
    at = max(fitting, key=lambda i: ("n" in above[i].cells, _names_the_power(above[i]), i), default=None)
    header = above.pop(at).cells if at is not None else []
    indent = min(next((i for i, cell in enumerate(row.cells) if cell), 0) for row in rows) if rows[1:] else 0
    for row in rows if indent else ():
        del row.cells[:indent]
    header = header[indent:] if len(header) > width - indent else header
    return Grid(header, rows, delimiter, above, ", " in lines[-1][1])


def _names_the_power(row: Row) -> bool:
    return any(cell.lower() in POWER_NAMES for cell in row.cells)


def _is_header(row: Row, width: int, delimiter: str) -> bool:
    is_wider = len(row.cells) > width and (_names_the_power(row) or (width > 1 and delimiter != " "))
    return len(row.cells) == width or (is_wider and (delimiter != " " or len(row.cells) == width + 1))


def _is_data(row: Row, last: Row, delimiter: str) -> bool:
    """A first row with a typo must not pass for a title, or a coefficient would be lost in silence."""
    filled = [cell for cell in row.cells if cell]
    numbers = [cell for cell in filled if looks_numeric(cell) or _MISSING.fullmatch(cell)]
    if numbers and (len(numbers) == len(filled) or not _names_the_power(row)):
        if delimiter == " ":  # where a title's words count as cells
            return len(numbers) == len(filled) or (
                filled[0] in numbers and len(filled) <= len(last.cells) + 1
            )
        return len(numbers) == len(filled) or len(row.cells) >= len(last.cells) - 1 + (len(last.cells) == 2)
    text = " ".join(filled)
    is_worded = re.search(r"[^\W\d_]{3}|^[^\W\d]", text) and not re.fullmatch(
        r"[lIO][.,]\d+|(?:sqrt|exp)\(\S*|pi\b\S*", text
    )
    return bool(re.search(r"[0-9]|pi", text)) and not is_worded
