"""The exceptions. Every one is a SymapproxError."""


class SymapproxError(Exception):
    """Base class of every error that symapprox raises."""


class InputError(SymapproxError):
    """The problem, form, file or argument cannot be used as given."""


class ParseError(InputError):
    """Text that cannot be read. The message points at the place."""


class LimitError(InputError):
    """Input past a documented limit, or exact work that would not finish."""


class NoSolutionError(SymapproxError):
    """A result was asked of a run that found none."""


def pointing_at(text: str, position: int, message: str) -> ParseError:
    """Build an error that shows the offending line with a caret under `position`."""
    start = text.rfind("\n", 0, position) + 1
    line = text[start:].split("\n", 1)[0].replace("\t", " ")
    column = position - start
    left = max(0, column - 60)
    shown = "".join(c if c.isprintable() else " " for c in line[left : column + 30])
    number = text.count("\n", 0, position) + 1
    where = f"line {number}, column {column + 1}" if "\n" in text.strip() else f"column {column + 1}"
    return ParseError(f"{message} ({where})\n    {shown}\n    {' ' * (column - left)}^")
