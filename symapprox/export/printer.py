"""SymPy expressions and users' words as LaTeX that both pdflatex and MathJax accept."""

import re
import unicodedata
from collections.abc import Mapping
from decimal import Decimal

import sympy
from gmpy2 import mpz
from sympy import Expr, Symbol
from sympy.printing.latex import LatexPrinter

from ..frozen import Table
from ..model.symbols import DENOMINATOR, GREEK, LIMIT, SUM, SUM_FROM_ONE, split_name
from ..numerics import complex_parts
from . import style

_ESCAPES = {c: "\\" + c for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", '"': "''", "`": "'", "[": "{[}", "]": "{]}", "–": "--",
    "—": "---", "−": "-", "’": "'", "‘": "`", "“": "``", "”": "''", "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}",
    "ł": r"\l{}", "Ł": r"\L{}", "æ": r"\ae{}", "±": r"$\pm$", "∞": r"$\infty$", "×": r"$\times$",
}  # fmt: skip
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0308\u030c\u0327\u030a\u030b\u0304\u0306\u0307", "`'^~\"vcrH=u.")
)


def escape(text: str) -> str:
    """Any text as LaTeX text. A character that LaTeX has no glyph for is shown by its code."""
    parts = []
    run = 0
    for character in unicodedata.normalize("NFC", text):
        base, *marks = list(unicodedata.normalize("NFD", character))
        run = 0 if character.isspace() else run + 1
        if character.isspace():
            parts.append(" ")
        elif character in _ESCAPES or character in GREEK:
            parts.append(_ESCAPES.get(character) or f"$\\{GREEK[character]}$")
        elif base.isascii() and base.isprintable() and not marks:
            parts.append(base + "{}" * (base == "-"))
        elif base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
            parts.append(f"\\{_ACCENTS[marks[0]]}{{{base}}}")
        else:
            parts.append(f"{{[}}U+{ord(character):04X}{{]}}")
            run += 8
        if run > 22:  # let a very long word break
            parts.append(r"\allowbreak{}")
            run = 0
    return "".join(parts)


def _word(word: str) -> str:
    if word in GREEK.values() or word in ("inf", "oo"):
        return "\\infty" if word in ("inf", "oo") else "\\" + word
    if re.fullmatch(r"[A-Za-z]|[0-9]+", word):
        return word
    safe = "".join(
        c if c.isascii() and (c.isalnum() or c in "+-*/.,()=") else "\\" + c if c in "#$%&_{}"
        else f"\\{GREEK[c]} " if c in GREEK else "\\," if c == " " else "?"
        for c in word[:40]
    )  # fmt: skip
    return f"\\mathrm{{{safe}}}"


def name_tex(name: str) -> str:
    r"""A symbol's name in math mode.

    >>> print(name_tex("rho_c"), name_tex("f''(oo)"), name_tex("Pr"), name_tex("B2"))
    \rho_{c} f''(\infty) \mathrm{Pr} B_{2}
    """
    stem, primes, point = split_name(name)
    match = re.fullmatch(r"([A-Za-z]+?)(?:_(\w+)|([0-9]+|inf))?|([A-Z])(c)", stem)
    head, subscript = (match[1], match[2] or match[3]) if match else (stem, None)
    if re.fullmatch("[A-Za-z]c", stem) and stem[0] in "PTx":  # the critical values Pc, Tc and xc
        head, subscript = stem[0], "c"
    tex = _word(head) + (
        f"_{{{','.join(map(_word, filter(None, subscript.split('_'))))}}}" if subscript else ""
    )
    tex += "'" * primes if primes < 5 else f"^{{({primes})}}"
    if point is not None:
        sign, place = "-" * point.startswith("-"), point.removeprefix("-")
        tex += f"({point if re.fullmatch('[-0-9/.]+', point) else sign + _word(place)})"
    return tex


def number_tex(text: str) -> str:
    """A decimal string such as 1.5e-7 in math mode."""
    if text.endswith("j"):
        real, imaginary = complex_parts(text)
        sign = "-" if imaginary[0] == "-" else "+" * (real != "0")
        return f"{number_tex(real) * (real != '0')} {sign} {number_tex(imaginary.lstrip('-'))}\\,i".strip()
    if not text[-1:].isdigit():
        return {"inf": r"\infty", "-inf": r"-\infty"}.get(text, r"\text{?}")
    mantissa, _, exponent = text.partition("e")
    if exponent and -3 <= int(exponent) < len(mantissa.partition(".")[2]) + 1:
        return f"{Decimal(text):f}"
    return f"{mantissa} \\times 10^{{{int(exponent)}}}" if exponent else mantissa


class Printer(LatexPrinter):
    """Sums are printed in rising powers of `variable`.

    `names` and `sums` give the LaTeX of some symbols; the second are those that stand for a summation.
    """

    def __init__(
        self,
        variable: Symbol | None = None,
        *,
        power_last: bool = False,
        names: Mapping[Symbol, str] = Table(),
        sums: Mapping[Symbol, str] = Table(),
    ) -> None:
        super().__init__({"mul_symbol": None, "ln_notation": True})
        self.variable, self.power_last = variable, power_last
        self.names, self.sums = {**names, **sums}, dict(sums)
        self._in_exponent = False
        self._settings["mul_symbol_latex_numbers"] = r" \times "

    def terms(self, expr: Expr) -> list[Expr]:
        terms = list(super()._as_ordered_terms(expr))
        if self.variable is not None and expr.has(self.variable, *self.sums):
            is_offset = len(terms) == 2 and self.variable in terms and any(term.is_number for term in terms)
            terms.sort(key=self._rank, reverse=is_offset)  # x - 1 stays as it is
        elif len(terms) <= 3:  # n - j, not -j + n
            positive = next((term for term in terms if not term.could_extract_minus_sign()), terms[0])
            terms.sort(key=lambda term: term is not positive)
        return terms

    def _rank(self, term: Expr) -> tuple[int, float]:
        if self.sums and term.has(*self.sums):
            return 3, 0.0
        varying = term.as_independent(self.variable, as_Add=False)[1]
        base, exponent = varying.as_base_exp()
        if not varying.has(self.variable):
            return 0, 0.0
        if base is sympy.E:
            return 1, abs(float(exponent.as_coeff_Mul()[0]))
        if exponent.is_Rational and exponent > 0 and not base.diff(self.variable).has(self.variable):
            return 0, float(exponent)
        return 2, 0.0

    def _as_ordered_terms(self, expr: Expr, order: str | None = None) -> list[Expr]:
        return self.terms(expr)

    def _print_Symbol(self, expr: Symbol, **_: object) -> str:
        return self.names.get(expr) or name_tex(expr.name)

    def _print_Rational(self, expr: Expr) -> str:
        sign, top = "- " * (expr.p < 0), str(mpz(abs(expr.p)))
        return f"{sign.strip()}{top}" if expr.q == 1 else f"{sign}\\frac{{{top}}}{{{mpz(expr.q)}}}"

    _print_Integer = _print_Rational

    def _print_Float(self, expr: Expr) -> str:
        text = str(expr)
        return number_tex(
            re.sub(r"\.?0+(?=e|$)", "", text, count=1)
            if style.current().decimals and "e" not in text or re.search("0{9}(e|$)", text)
            else text
        )

    def _print_Mul(self, expr: Expr) -> str:
        """A power of the variable, or a sum, stands after its coefficient and outside any fraction."""
        last = [
            f for f in expr.args if isinstance(f, sympy.Sum) or (self.power_last and f.has(self.variable))
        ]
        if any(f in self.sums for f in expr.args):
            last = [f for f in expr.args if f.has(*self.sums)]
        front = sympy.Mul(*(f for f in expr.args if f not in last))
        if self.sums and front != 1 and last[1:]:
            last = [sympy.Mul(*last)]
        if len(last) != 1 or self._in_exponent or front.has(sympy.Sum):
            return str(super()._print_Mul(expr))
        head, tail = (
            f"\\left({self._print(e)}\\right)" if e.is_Add else self._print(e) for e in (front, last[0])
        )
        return f"{'-' if front == -1 else head} {tail}"

    def _print_Pow(self, expr: Expr) -> str:
        if expr.base.is_Symbol and not (expr.exp.is_Rational and (expr.exp < 0 or expr.exp.p == 1)):
            base = self._print(expr.base)
            base = f"\\left({base}\\right)" if re.search("['^(]", base) else base
            return f"{base}^{{{self.exponent(expr.exp)}}}"
        return str(super()._print_Pow(expr))

    def exponent(self, expr: Expr) -> str:
        """On one line, since a fraction is too small to read up there."""
        outer, self._in_exponent = self._in_exponent, True
        tex = str(self._print(expr))
        self._in_exponent = outer
        return re.sub(r"\\frac\{([^{}+-]*(?:\{[^{}]*\}[^{}+-]*)*)\}\{([0-9]+)\}", r"\1/\2", tex)

    def _print_ExpBase(self, expr: Expr, exp: str | None = None) -> str:
        return str(self._do_exponent(f"e^{{{self.exponent(expr.args[0])}}}", exp))

    def _print_Indexed(self, expr: Expr) -> str:
        base = name_tex(str(expr.base))
        return f"{f'{{{base}}}' if '_' in base else base}_{{{self._print(expr.indices[0])}}}"

    def _print_KroneckerDelta(self, expr: Expr, exp: str | None = None) -> str:
        first, second = sorted(expr.args, key=lambda argument: argument.is_number)
        return f"\\delta_{{{self._print(first)},{self._print(second)}}}"

    def _print_RisingFactorial(self, expr: Expr, exp: str | None = None) -> str:
        tex = f"\\left({self._print(expr.args[0])}\\right)_{{{self._print(expr.args[1])}}}"
        return tex if exp is None else f"{tex}^{{{exp}}}"

    def _needs_mul_brackets(self, expr: Expr, first: bool = False, last: bool = False) -> bool:
        is_sum = expr.func in (SUM, SUM_FROM_ONE)
        return (is_sum and not last) or bool(super()._needs_mul_brackets(expr, first, last))

    def _print_Function(self, expr: Expr, exp: str | None = None) -> str:
        argument, n = expr.args[0], Symbol("n")
        if expr.func in (SUM, SUM_FROM_ONE):
            power = (
                sympy.exp(n * argument.args[0])
                if argument.func == sympy.exp
                else sympy.Pow(argument, n, evaluate=False)
            )
            letter = subscripted(str(expr.args[1]) if expr.args[1:] else "A", "n")
            tex = f"\\sum_{{n={int(expr.func == SUM_FROM_ONE)}}}^{{N}} {letter} {self._print(power)}"
        elif expr.func == DENOMINATOR:
            tex = f"\\sum_{{n}} q_{{n}} {self._print(sympy.Pow(argument, n, evaluate=False))}"
        elif expr.func == LIMIT:
            variable = self._print(self.variable or Symbol("x"))
            tex = f"\\lim_{{{variable} \\to \\infty}} \\left[{self._print(argument)}\\right]"
        elif expr.func.__name__ == "stirling":
            tex = f"s({', '.join(map(self._print, expr.args))})"
        else:
            return str(super()._print_Function(expr, exp))
        return tex if exp is None else f"\\left({tex}\\right)^{{{exp}}}"


def applied(function: str, variable: Symbol, primes: int = 0) -> str:
    return f"{name_tex(function + chr(39) * primes)}({name_tex(variable.name)})"


def subscripted(letter: str, index: object) -> str:
    tex = name_tex(letter)
    return f"{f'{{{tex}}}' if '_' in tex else tex}_{{{index}}}"
