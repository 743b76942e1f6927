"""Break long mathematics into lines that fit a page.

TeX never breaks a display by itself, so widths are estimated here, in points at a 10 pt size.
"""

import re
from collections.abc import Iterator, Sequence

import sympy
from sympy import Expr

from . import style
from .printer import Printer

_MARGIN = 70.0  # of a line, kept for the left side and the sign
_DIGITS_TO_A_LINE = 45
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|[0-9]+|.", re.DOTALL)
_WIDTHS = {
    "+": 12.3, "-": 12.3, "=": 13.4, "<": 13.4, ">": 13.4, ".": 2.8, ",": 4.5, "'": 3, "(": 4, ")": 4, " ": 0,
    "/": 5, "!": 3, "m": 9, "w": 7.5, r"\left": 2.5, r"\right": 2.5, r"\bigl": 1, r"\bigr": 1, r"\big": 1,
    r"\times": 12.3, r"\cdot": 7.3, r"\pm": 12.3, r"\cdots": 15, r"\dots": 15, r"\quad": 10, r"\,": 1.7,
    r"\infty": 10, r"\sqrt": 10, r"\approx": 13.4, r"\sim": 13.4, r"\geq": 13.4, r"\leq": 13.4, r"\to": 15.6,
    r"\mathrm": 0, r"\text": 0, r"\operatorname": 2, r"\sum": 22, r"\lim": 18,
}  # fmt: skip
_SPELLED = re.compile(r"\\(ln|log|a?(sin|cos|tan)h?|exp)$")


def width(tex: str) -> float:
    return _group_width(iter(_TOKEN.findall(tex)), single=False)


def _group_width(tokens: Iterator[str], single: bool) -> float:
    total = script = 0.0
    for token in tokens:
        if token == "}":
            break
        below, script = script, 0.0  # a superscript stands over the subscript before it
        if token == "{":
            total += _group_width(tokens, single=False)
        elif token in (r"\frac", r"\binom"):
            total += max(_group_width(tokens, single=True), _group_width(tokens, single=True)) + (
                3 if token == r"\frac" else 16
            )
        elif token in "^_":
            script = 0.78 * _group_width(tokens, single=True)
            total += max(0.0, script - below)
        elif token in _WIDTHS:
            total += _WIDTHS[token]
        else:
            total += (
                5.0 * len(token)
                if token.isdigit() or _SPELLED.match(token)
                else 8.6
                if token.isupper()
                else 6.2
            )
        if single:
            break
    return total


def digit_pieces(text: str) -> list[str]:
    """A very long number in pieces; a backslash says that its digits go on in the next line."""
    mantissa, times, rest = text.partition(r" \times")
    parts = [mantissa[i : i + _DIGITS_TO_A_LINE] for i in range(0, len(mantissa), _DIGITS_TO_A_LINE)]
    return [part + r"\backslash" for part in parts[:-1]] + [parts[-1] + times + rest]


def sum_pieces(terms: Sequence[Expr], printer: Printer) -> list[str]:
    found: list[str] = []
    for term in [term for term in terms if term != 0] or [sympy.S.Zero]:
        negative = term.as_coeff_Mul()[0].is_negative
        inner = -term if negative else term
        own = _bracketed(inner, printer) if inner.is_Add and (negative or found) else pieces(inner, printer)
        found += [("- " if negative else "+ " if found else "") + own[0], *own[1:]]
    return found


def pieces(expr: Expr, printer: Printer) -> list[str]:
    """The expression's LaTeX, cut where a line may end. Each piece fits on a line."""
    expr = style.current().prepared(expr)
    if expr.is_Add:
        return sum_pieces(printer.terms(expr), printer)
    tex = str(printer.doprint(expr))
    if width(tex) <= style.current().line - _MARGIN or expr.is_Symbol:
        return [tex]
    if expr.as_coeff_Mul()[0].is_negative:
        return sum_pieces([expr], printer)
    if expr.is_Integer or expr.is_Float:
        return digit_pieces(tex)
    if expr.is_Mul or expr.is_Rational or (expr.is_Pow and expr.exp.is_Rational and expr.exp < 0):
        return _product_pieces(expr, printer)
    if isinstance(expr, sympy.Sum):
        signs = "".join(
            f"\\sum_{{{printer.doprint(i)}={printer.doprint(a)}}}^{{{printer.doprint(b)}}}"
            for i, a, b in expr.limits[::-1]
        )
        return _wrap(
            signs,
            _bracketed(expr.function, printer) if expr.function.is_Add else pieces(expr.function, printer),
        )
    if expr.is_Pow:
        base, exponent = _bracketed(expr.base, printer), printer.exponent(expr.exp)
        if width(exponent) < 70:
            return _wrap("", base, f"^{{{exponent}}}")
        return [*_wrap("", base, r"\mathbin{\uparrow}"), *_bracketed(expr.exp, printer)]
    name = r"\lim" if expr.func.__name__ == "limit" else f"\\operatorname{{{expr.func.__name__}}}"
    return _wrap(name, _bracketed(expr.args[0], printer)) if len(expr.args) == 1 else [tex]


def _wrap(before: str, parts: list[str], after: str = "") -> list[str]:
    parts = [before + parts[0], *parts[1:]]
    return [*parts[:-1], parts[-1] + after]


def _bracketed(expr: Expr, printer: Printer) -> list[str]:
    size = "bigg" if expr.has(sympy.Sum) else "big"
    return _wrap(f"\\{size}l(", pieces(expr, printer), f"\\{size}r)")


def _product_pieces(expr: Expr, printer: Printer) -> list[str]:
    """A product or quotient in a row, since a built-up fraction cannot be broken."""
    number, rest = expr.as_coeff_Mul()
    top, bottom = (
        ([sympy.Integer(number.p)], [sympy.Integer(number.q)]) if number.is_Rational else ([number], [])
    )
    for factor in sorted(rest.as_ordered_factors(), key=lambda f: isinstance(f, sympy.Sum)):
        is_below = factor.is_Pow and factor.exp.is_Rational and factor.exp < 0
        (bottom if is_below else top).append(1 / factor if is_below else factor)
    top, bottom = ([factor for factor in side if factor != 1] for side in (top, bottom))

    def row(factors: list[Expr]) -> list[str]:
        found: list[str] = []
        for factor in factors:
            is_sum = factor.is_Add or factor in printer.sums
            own = _bracketed(factor, printer) if is_sum else pieces(factor, printer)
            found += _wrap(r"\cdot " if found else "", own)
        return found or ["1"]

    if bottom and any(factor.has(sympy.Sum) for factor in top):  # the sum must come last
        scale = sympy.Mul(*(f for f in top if not f.has(sympy.Sum))) / sympy.Mul(*bottom)
        return row([scale, *(f for f in top if f.has(sympy.Sum))])
    below = _wrap(r"\bigl(", row(bottom), r"\bigr)") if len(bottom) > 1 else row(bottom)
    return [*row(top), *_wrap(r"\big/ ", below)] if bottom else row(top)


def lines(left: str, sign: str, right: list[str], indent: float) -> list[str]:
    """Rows of an alignment. `indent` is the width of the widest left side in it."""
    rows, used = [f"{left} &{sign}"], indent + 14
    for piece in right:
        size = width(piece)
        if (used + size > style.current().line and used > indent + 14) or rows[-1].endswith(r"\backslash"):
            rows.append(r"&\quad {}")
            used = indent + 10
        rows[-1] += " " + piece
        used += size
    return rows
