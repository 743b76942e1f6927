"""Recursive descent from tokens to SymPy expressions."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import TypeAlias

import sympy
from mpmath import mpf
from sympy import Expr, Poly, Symbol

from .. import limits
from ..errors import InputError, LimitError, ParseError, pointing_at
from ..model.functions import BESSELS, Abs, LambertW, sign
from ..model.symbols import GREEK, LIMIT, SUM, SUM_FROM_ONE, Letter, jet, jets_in, total_derivative, value_at
from .numbers import exact_decimal, read_number
from .tokens import Token, tokenize

_ELEMENTARY = "exp log sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh erf erfc sqrt cbrt"
FUNCTIONS: dict[str, Callable[[Expr], Expr]] = {name: getattr(sympy, name) for name in _ELEMENTARY.split()}
FUNCTIONS |= {"arc" + name[1:]: call for name, call in FUNCTIONS.items() if name[0] == "a"}
FUNCTIONS |= {
    "ln": sympy.log,
    "sec": lambda u: 1 / sympy.cos(u),
    "csc": lambda u: 1 / sympy.sin(u),
    "cot": lambda u: sympy.cos(u) / sympy.sin(u),
    "sech": lambda u: 1 / sympy.cosh(u),
    "csch": lambda u: 1 / sympy.sinh(u),
    "coth": lambda u: sympy.cosh(u) / sympy.sinh(u),
}
# These are functions only before a bracket, and only with no value. Otherwise they are ordinary names.
_FURTHER = {
    Abs: "abs Abs",
    sign: "sign Sign signum sgn",
    sympy.airyai: "Ai AiryAi airyai",
    LambertW: "LambertW ProductLog lambertw",
    **{kind: f"{kind} Bessel{str(kind)[-1].upper()}" for kind in BESSELS},
}
FURTHER_FUNCTIONS: dict[str, type] = {
    name: kind for kind, names in _FURTHER.items() for name in names.split()
}
COMPARISONS = ("<", "<=", ">", ">=", "!=")
Quantity: TypeAlias = str | int | float | Fraction | Decimal | mpf | Expr  # a value as users give it
_UNCERTAIN = re.compile(r"\d*\.\d+([eE][-+]?\d+)?\(\d+\)(?!\^)")  # which would be misread as a product
_CLOSERS = {"(": ")", "{": "}"}


@dataclass
class Scope:
    """What the names in a text mean."""

    functions: tuple[str, ...] = ()
    variable: Symbol | None = None
    valued: frozenset[str] = frozenset()
    in_form: bool = False
    points: dict[Symbol, tuple[str, int, Expr]] = field(default_factory=dict)
    declared: frozenset[str] = frozenset()  # unknowns and parameters

    def at(self, function: str, order: int, point: Expr) -> Symbol:
        symbol = value_at(function, order, point)
        self.points[symbol] = (function, order, point)
        return symbol


def checked_power(base: Expr, exponent: Expr) -> Expr:
    """base^exponent, unless the result would be too large to work with."""
    size = max((abs(n) for n in exponent.atoms(sympy.Rational)), default=0)
    if base.is_Rational and exponent.is_Rational:
        if size * math.log10(max(abs(base.p), base.q)) > limits.NUMBER_DIGITS:
            raise LimitError(f"a power is too large: numbers are limited to {limits.NUMBER_DIGITS} digits")
    elif base is not sympy.E and size * _degree(base) > limits.EXPONENT:
        raise LimitError(f"an exponent is too large: the limit is {limits.EXPONENT}, nested powers included")
    if size and max(_length(n) for n in (base.atoms(sympy.Rational) or [sympy.S.One])) * size > 1e6:
        raise LimitError(f"a power is too large: numbers are limited to {limits.NUMBER_DIGITS} digits")
    return base**exponent


def _length(number: Expr) -> float:
    return math.log10(max(abs(number.p), number.q))


def _degree(expr: Expr) -> sympy.Rational:
    if expr.is_Pow and expr.exp.is_Rational:
        return max(1, abs(expr.exp)) * _degree(expr.base)
    return max((_degree(argument) for argument in expr.args), default=1)


def substitute(expr: Expr, values: dict[Symbol, Expr]) -> Expr:
    """Put in values, holding powers to the same limits as when they are typed."""
    if expr in values or not expr.free_symbols & values.keys():
        return values.get(expr, expr)
    arguments = [substitute(argument, values) for argument in expr.args]
    result = checked_power(*arguments) if expr.is_Pow else expr.func(*arguments)
    if result.has(sympy.zoo, sympy.nan):
        raise InputError(f"{expr} is undefined at the values given")
    return result


class Parser:
    def __init__(self, text: str, tokens: list[Token], scope: Scope) -> None:
        self.text, self.tokens, self.scope = text, tokens, scope
        self.index = 0
        self.depth = 0

    @property
    def token(self) -> Token:
        return self.tokens[self.index]

    def error(self, message: str, token: Token | None = None) -> ParseError:
        return pointing_at(self.text, (token or self.token).position, message)

    def accept(self, *signs: str) -> str | None:
        if self.token.kind == "sign" and self.token.text in signs:
            self.index += 1
            return self.tokens[self.index - 1].text
        return None

    def finish(self) -> None:
        if self.token.kind != "end":
            raise self.error(f'unexpected "{self.token.text}"')

    def expression(self) -> Expr:
        start = self.token
        terms = [self._term()]
        while sign := self.accept("+", "-"):
            terms.append(self._term() if sign == "+" else -self._term())
        total = sympy.Add(*terms)
        if total.has(sympy.zoo, sympy.nan):
            raise self.error("this divides by zero or is otherwise undefined", start)
        if total.has(sympy.I):
            raise self.error("this is not a real number", start)
        return total

    def _term(self) -> Expr:
        product = self._signed()
        while True:
            if sign := self.accept("*", "/"):
                product = product * self._signed() if sign == "*" else product / self._signed()
            elif self.token.kind == "name" or self.token.text in ("(", "{", "\\frac"):
                product *= self._power()
            elif self.token.kind == "number":
                raise self.error("an operator is missing before this number")
            else:
                return product

    def _signed(self) -> Expr:
        negative = False
        while sign := self.accept("+", "-"):
            negative ^= sign == "-"
        return -self._power() if negative else self._power()

    def _power(self) -> Expr:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise LimitError(f"brackets and powers may nest {limits.NESTING} deep at most")
        base = self._atom()
        if self.accept("^"):
            is_euler = base == Symbol("e") and "e" not in {*self.scope.valued, *self.scope.functions}
            base = checked_power(sympy.E if is_euler else base, self._signed())
        self.depth -= 1
        return base

    def _group(self) -> Expr:
        opener = self.token
        if not self.accept(*_CLOSERS):
            raise self.error("expected an opening bracket")
        inside = self.expression()
        if not self.accept(_CLOSERS[opener.text]):
            if self.token.kind == "end":
                raise self.error("this bracket is never closed", opener)
            raise self.error(f'expected "{_CLOSERS[opener.text]}" but found "{self.token.text}"')
        return inside

    def _primes(self) -> int:
        if self.token.kind != "primes":
            return 0
        self.index += 1
        return len(self.tokens[self.index - 1].text)

    def _atom(self) -> Expr:
        token = self.token
        if token.text in _CLOSERS:
            inside = self._group()
            for _ in range(self._primes()):
                if self.scope.variable is None:
                    raise self.error("a derivative makes no sense here", token)
                inside = total_derivative(inside, self.scope.variable, self.scope.functions)
            return inside
        if self.accept("\\frac"):
            return self._group() / self._group()
        if token.kind not in ("number", "name"):
            found = f'"{token.text}"' if token.text else "the end"
            raise self.error(f"expected a number, a name or a bracket but found {found}")
        if token.kind == "number" and _UNCERTAIN.match(self.text, token.position):
            raise self.error(
                "only a parameter's value can carry an uncertainty, written as in a = 2.00(3); "
                "for a product write *"
            )
        self.index += 1
        return exact_decimal(token.text) if token.kind == "number" else self._name(token)

    def _name(self, token: Token) -> Expr:
        name = token.text
        called = self.token.text == "(" and not self.token.spaced
        if self.scope.in_form and name in ("A", "A1"):
            if self.token.text != "(":
                raise self.error(f"in a form, {name} needs an argument, as in {name}(x)", token)
            return self._sum(token)
        if name in self.scope.functions:
            return self._unknown_function(token)
        if name in FUNCTIONS:
            return self._elementary(name)
        if name in FURTHER_FUNCTIONS and name not in self.scope.valued and self.token.text == "(":
            return self._further(token)
        if name in ("limit", "lim"):
            return LIMIT(self._group())
        if name == "oo":
            return sympy.oo
        if name == "pi" and name not in self.scope.valued:
            return sympy.pi
        ordinary = name in self.scope.valued or name in GREEK.values() or "_" in name
        if called and len(name) > 2 and name.isalpha() and not ordinary:
            raise self.error(f'there is no function "{name}"; for a product write {name}*(...)', token)
        return Symbol(name)

    def _sum(self, token: Token) -> Expr:
        """A(g), or A(g, b) for a further sum whose coefficients are the b_n."""
        self.accept("(")
        arguments = [self.expression()]
        if self.accept(","):
            if self.token.kind != "name":
                raise self.error(
                    f"a further sum takes a letter for its coefficients, as in {token.text}(x, b)"
                )
            arguments.append(Letter(self.token.text))
            self.index += 1
        if not self.accept(")"):
            raise self.error(f'expected ")" to close the sum {token.text}(...)')
        return (SUM if token.text == "A" else SUM_FROM_ONE)(*arguments)

    def _elementary(self, name: str) -> Expr:
        exponent = self._atom() if self.accept("^") else sympy.S.One
        if exponent.is_negative:
            raise self.error(f"a negative power of {name} is ambiguous; name the inverse or divide")
        if self.token.text in _CLOSERS:
            argument = self._group()
        else:  # sin 2u
            argument = self._power()
            if argument.is_Number and self.token.kind == "name":
                argument *= self._power()
        if name == "exp" and argument.has(sympy.log):
            for term in sympy.Add.make_args(argument):  # SymPy turns exp(n log a) into a^n
                factor, rest = term.as_coeff_Mul()
                if isinstance(rest, sympy.log):
                    checked_power(rest.args[0], factor)
        return checked_power(FUNCTIONS[name](argument), exponent)

    def _further(self, token: Token) -> Expr:
        kind = FURTHER_FUNCTIONS[token.text]
        if kind not in BESSELS:
            return kind(self._group())
        self.accept("(")
        order = self.expression()
        argument = self.expression() if self.accept(",") else None
        if argument is None or not self.accept(")"):
            raise self.error(f"{token.text} takes an order and an argument, as in {token.text}(0, x)", token)
        if order.has(self.scope.variable or ()) or jets_in(order, self.scope.functions):
            raise self.error(f"the order of {token.text} must be a constant", token)
        if order.is_number and abs(order) > limits.EXPONENT:
            raise LimitError(f"the order of {token.text} is limited to {limits.EXPONENT}")
        return kind(order, argument)

    def _unknown_function(self, token: Token) -> Expr:
        """f', f'(x), f'(0), or the first factor of f'(1 - f)."""
        order, start = self._primes(), self.index
        scope = self.scope
        if self.token.text != "(":
            return jet(token.text, order)
        bracket = self.token
        inside = self._group()
        if inside == scope.variable:
            return jet(token.text, order)
        # y(L) is a value, and so are y(-L) and y(L/2); y(1 - a) would more likely be a product.
        name = inside.as_independent(*inside.free_symbols, as_Add=False)[1]
        is_named = name.is_Symbol and name.name in {*scope.valued, *scope.declared}
        if inside.is_number or (is_named and not bracket.spaced):
            return scope.at(token.text, order, inside)
        if not bracket.spaced and not jets_in(inside, scope.functions):
            name = jet(token.text, order)
            raise self.error(
                f"{name}(...) takes the variable, or a point that has a value or is declared `unknown:`; "
                f"for a product write {name}*(...)",
                bracket,
            )
        self.index = start
        return jet(token.text, order)


def parse_expression(text: str, scope: Scope | None = None) -> Expr:
    """One expression.

    >>> parse_expression("x(1+x) + 0.5 κ²")
    kappa**2/2 + x*(x + 1)
    """
    text = text.strip()
    tokens = tokenize(text, limits.TEXT_LENGTH if scope else limits.FILE_BYTES)[0]
    if scope is None:  # a coefficient, in which u(0) and f''(0) are constants
        names = (
            a.text
            for a, b, c in zip(tokens, tokens[1:], tokens[2:])
            if a.kind == "name"
            and (
                b.kind == "primes"
                or (
                    b.text == "("
                    and not b.spaced
                    and c.kind == "number"
                    and text.startswith(")", c.position + len(c.text))
                )
            )
        )
        scope = Scope(tuple({name for name in names if name not in {*FUNCTIONS, *FURTHER_FUNCTIONS}}))
    parser = Parser(text, tokens, scope)
    expr = parser.expression()
    parser.finish()
    return expr


def plain(expr: Expr) -> Expr:
    """A caller's SymPy expression with exact decimals, and symbols free of assumptions."""
    swaps = {s: Symbol(s.name) for s in expr.atoms(Symbol)}
    return expr.xreplace(swaps | {f: exact_decimal(str(f)) for f in expr.atoms(sympy.Float)})


def exact_value(value: Quantity | Poly, what: str) -> tuple[Expr, Expr | None]:
    """An exact value and its uncertainty, from text, a Python number or a SymPy expression."""
    if isinstance(value, sympy.Rational):
        return value, None
    if isinstance(value, str):
        return read_number(value) or (parse_expression(value), None)
    if isinstance(value, sympy.Poly):
        value = value.as_expr()
    if isinstance(value, Expr):
        if not value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.I):
            return plain(value), None
    elif isinstance(value, Integral | Fraction) and not isinstance(value, bool):
        return sympy.Rational(int(value.numerator), int(value.denominator)), None
    elif hasattr(value, "_mpf_") and value._mpf_[1]:
        sign, mantissa, exponent, _ = value._mpf_
        return (-1) ** sign * int(mantissa) * checked_power(sympy.Integer(2), sympy.Integer(exponent)), None
    elif isinstance(value, Real | Decimal) and (number := read_number(str(value))):
        return number
    raise InputError(f"{what} must be a finite real number or an expression; got {value!r}")
