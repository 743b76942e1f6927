"""LaTeX's commands and Leibniz's derivatives, put into the plain notation.

Each step takes the items of one bracket, whose own brackets have been dealt with already.
"""

import re
from dataclasses import replace
from typing import NamedTuple

from ..model.symbols import GREEK
from .brackets import (
    EVALUATED,
    RELATIONS,
    Items,
    call,
    ends_an_operand,
    group,
    is_applied,
    is_group,
    lone_name,
    names_in,
    split,
    token_at,
    whole_number,
)
from .clues import Clues
from .tokens import ACCENTS, DOTS, Token, as_subscripted
from .vocabulary import is_function

_PARTING = (*RELATIONS, ",", ";", ":", "as")


def with_arguments(items: Items, clues: Clues) -> list[Token]:
    """\\frac12, \\sqrt[3]{x}, \\ddot y, \\bar{u}, {y}', SymPy's f{\\left(x\\right)}, and |_{x=0}."""
    result: list[Token] = []
    rest = list(reversed(_with_frac_for_over(items)))

    def argument(command: Token) -> Token:
        """A group, or else one character."""
        if not rest or not ends_an_operand(rest[-1]):
            raise clues.error(command, f"an argument is missing after {command.typed or '|'}")
        token = rest.pop()
        if token.kind == "number" and token.text.isdigit() and token.text[1:] and command.text == "\\frac":
            rest.append(replace(token, text=token.text[1:]))
            token = replace(token, text=token.text[0])
        return token if token.kind == "group" else replace(group([token], token), text="{")

    while rest:
        token, following = rest.pop(), token_at(rest, len(rest) - 1)
        if token.is_sign("\\frac"):
            result += [token, argument(token), argument(token)]
        elif token.is_sign("\\dv"):  # \dv[2]{y}{x}
            order = whole_number([rest.pop()]) if following.typed == "[" else 1
            operand, variable = argument(token), lone_name(argument(token).items)
            if not order or not variable:
                raise clues.error(token, "write this derivative as \\dv[2]{y}{x}")
            clues.variables.append(variable)
            result += clues.differentiated(operand.items, order, token)
        elif token.typed in ("\\sqrt", "√") and following.kind in ("number", "name"):
            result += [token, argument(token)]
        elif token.is_sign(EVALUATED):
            result += [token, group(clues.place(argument(token).items), token)]
        elif token.is_sign(*DOTS):
            clues.has_dots = True
            result += clues.differentiated(argument(token).items, DOTS[token.text], token)
        elif token.is_sign(*ACCENTS):
            if not (name := lone_name(argument(token).items)):
                raise clues.error(token, f"{token.text} goes over a single name")
            result.append(token.becomes("name", f"{name.text}_{ACCENTS[token.text]}"))
        elif token.typed == "\\sqrt" and following.typed == "[" and is_group(rest, len(rest) - 2, "{"):
            inverse = [token.becomes("number", "1"), token.becomes("sign", "/"), rest.pop()]
            root = [rest.pop(), token.becomes("sign", "^"), group(inverse, token)]
            result.append(replace(group(root, token), spaced=True))
        elif token.is_sign("_") and (owner := _owner_of_subscript(result)) is not None:
            subscript = "".join(part.text for part in argument(token).items)
            if not subscript.isalnum():
                raise clues.error(token, "a subscript holds only letters and digits")
            result[owner] = replace(result[owner], text=f"{result[owner].text}_{subscript}")
        elif token.kind == "group" and token.text == "{":
            result += _unbraced(token, result, following, clues)
        else:
            result.append(token)
    return result


def _with_frac_for_over(items: Items) -> Items:
    sign, parts = next((token for token in items if token.is_sign("\\over")), None), split(items, "\\over")
    return (
        [sign.becomes("sign", "\\frac"), *(group(part, sign) for part in parts)]
        if sign and not parts[2:]
        else items
    )


def _owner_of_subscript(before: Items) -> int | None:
    """Where the name stands, if its subscript comes late, as in y'_1 or J^2_0."""
    last = len(before) - 1
    owner = last - 1 if token_at(before, last).kind == "primes" else last - 2
    is_raised = owner == last - 1 or token_at(before, last - 1).is_sign("^")
    return owner if is_raised and token_at(before, owner).is_name() else None


def _unbraced(braces: Token, before: Items, following: Token, clues: Clues) -> Items:
    inside, previous = braces.items, token_at(before, len(before) - 1)
    if following.kind == "primes" and lone_name(inside):
        return [replace(inside[0], spaced=braces.spaced)]
    if len(inside) == 1 and inside[0].is_sized and ends_an_operand(previous) and not braces.spaced:
        clues.constants |= set() if previous.is_name("sqrt") else {"e", "i"}
        return [group(inside[0].items, braces)]
    return [braces]


class _Differential(NamedTuple):
    order: int
    name: Token | None  # that is written in one word with the d
    after: int


def _power_at(items: Items, i: int) -> tuple[int | None, int]:
    power = whole_number(items[i + 1 : i + 2]) if token_at(items, i).is_sign("^") else None
    return (None, i) if power is None else (power, i + 2)


def _differential(items: Items, i: int, clues: Clues) -> _Differential | None:
    """d, d^2, dy or d2y."""
    token = token_at(items, i)
    match = re.fullmatch(r"d([2-9]?)([A-Za-z]\w*)?", token.text) if token.is_name() else None
    if not match or token.text.partition("_")[0] in GREEK.values():
        return None
    if token.text in clues.taken and token.text != "d":
        return None
    if match[2]:
        return _Differential(int(match[1] or 1), token.becomes("name", match[2]), i + 1)
    if match[1] and token_at(items, i + 1).spaced:  # a parameter d2
        return None
    power, after = _power_at(items, i + 1)
    return _Differential(power or int(match[1] or 1), None, after)


def _denominator(items: Items, i: int, order: int, clues: Clues) -> tuple[Token, int] | None:
    """The variable of dx, d x^2 or dx2, and where that ends."""
    found = _differential(items, i, clues)
    if found and found.order == order > 1 and not found.name and token_at(items, found.after).is_name():
        raise clues.error(items[i], f"the order goes after the variable, as in d^{order}y/dx^{order}")
    if found is None or found.order != 1 or not (found.name or token_at(items, found.after).is_name()):
        return None
    name, after = (found.name, found.after) if found.name else (items[found.after], found.after + 1)
    if not found.name and "d" in clues.taken and name.text in clues.taken:  # a plain product
        return None
    power, after = _power_at(items, after)
    if power is None and order > 1 and name.text.endswith(str(order)):
        name, power = replace(name, text=name.text[:-1]), order
    if (power or 1) != order:
        raise clues.error(items[i], f"this derivative has order {order} above, and {power or 1} below")
    return name, after


class _Leibniz(NamedTuple):
    operand: Items  # empty for d/dx, which acts on what follows
    order: int
    variable: Token
    after: int


def _as_fraction(items: Items, i: int, clues: Clues) -> _Leibniz | None:
    top, bottom = items[i + 1].items, items[i + 2].items
    above = _differential(top, 0, clues)
    below = above and _denominator(bottom, 0, above.order, clues)
    if not above or not below:
        return None
    if below[1] < len(bottom):
        if not _differential(bottom, below[1], clues) and "d" in clues.taken:
            return None
        raise clues.error(items[i], "a derivative is taken by one variable, as in \\frac{d^2 y}{dx^2}")
    operand = [*filter(None, [above.name]), *top[above.after :]]
    return _Leibniz(operand, above.order, below[0], i + 3)


def _with_slash(items: Items, i: int, clues: Clues) -> _Leibniz | None:
    above = _differential(items, i, clues)
    if above is None:
        return None
    stop = above.after + (not above.name and token_at(items, above.after).is_name())
    stop += token_at(items, stop).kind == "primes"
    stop += token_at(items, stop).kind == "group"
    below = token_at(items, stop).is_sign("/") and _denominator(items, stop + 1, above.order, clues)
    if not below:
        return None
    operand = [*filter(None, [above.name]), *items[above.after : stop]]
    return _Leibniz(operand, above.order, *below)


def _end_of_term(items: Items, start: int) -> int:
    for i in range(start, len(items)):
        is_binary = items[i].is_sign("+", "-") and ends_an_operand(items[i - 1])
        if is_binary or items[i].is_sign(*_PARTING, EVALUATED):
            return i
    return len(items)


def _with_subscript(items: Items, i: int) -> _Leibniz | None:
    """\\partial_x^2 or \\partial_{xx}."""
    own = as_subscripted(items[i].text) if items[i].typed.startswith(("\\partial_", "∂_")) else None
    if own is None:
        return None
    power, after = _power_at(items, i + 1)
    return _Leibniz([], own[2] * (power or 1), items[i].becomes("name", own[1]), after)


def _leibniz(items: Items, i: int, clues: Clues) -> _Leibniz | None:
    if items[i].is_sign("\\frac"):
        return _as_fraction(items, i, clues)
    return _with_subscript(items, i) or _with_slash(items, i, clues)


def _reach(items: Items, operator: Token, found: _Leibniz, clues: Clues) -> int:
    """Where the operand of d/dx ends: with its brackets, or else with the term, as in d/dr r^2 dy/dr."""
    start = found.after
    stop, first = _end_of_term(items, start), token_at(items, start)
    is_call = first.is_name() and is_applied(items, start + 1)
    after = start + 1 + is_call
    if after >= stop or items[after].is_sign("^") or items[after].kind == "primes":
        return stop
    is_known = set(names_in(items[start + is_call : after])) <= {found.variable.text, "pi", *clues.taken}
    is_a_factor = is_known and (not is_call or is_function(first.text))  # as in d/dx (1 - x^2) dy/dx
    if is_a_factor or (first.kind != "group" and not is_call):
        if not first.is_sign("\\frac") or stop > start + 3:
            clues.notes.append("a derivative is taken to act on the whole rest of its term")
        return stop
    if items[after].is_sign("/") or (is_applied(items, after) and len(items[after].items) == 1):
        return after
    # SymPy prints a product of derivatives so.
    if is_call and (following := _leibniz(items, after, clues)) and not following.operand:
        clues.notes.append(f"a derivative before {first.text} is taken to act on that function alone")
        return after
    raise clues.error(operator, "it is not clear how far this derivative acts; put it, or that, in brackets")


def with_primes(items: Items, clues: Clues, depth: int = 0) -> list[Token]:
    """dy/dx, \\frac{d^2 y(x)}{dx^2} and d/dx (x y')."""
    clues.check_depth(depth)
    result: list[Token] = []
    i = 0
    while i < len(items):
        token, found = items[i], _leibniz(items, i, clues)
        if found is None:
            result.append(token)
            i += 1
            continue
        clues.variables.append(found.variable)
        operand, i = found.operand, found.after
        if not operand:
            i = _reach(items, token, found, clues)
            operand = with_primes(items[found.after : i], clues, depth + 1)
        result += clues.differentiated(operand, found.order, token)
    return result


def with_limits(items: Items, clues: Clues) -> list[Token]:
    """\\lim_{x \\to 0} takes in the rest of its side, up to another limit."""
    result: list[Token] = []
    i = 0
    while i < len(items):
        token, stop = items[i], i + 3
        if token.is_name("lim") and token_at(items, i + 1).is_sign("_") and token_at(items, i + 2).items:
            while stop < len(items) and not items[stop].is_sign(*_PARTING):
                if items[stop].is_name("lim") or token_at(items, stop + 1).is_name("lim"):
                    break
                stop += 1
            place = [token.becomes("sign", ","), *clues.place(items[i + 2].items)]
            result += call("limit", [*items[i + 3 : stop], *place], token)
            i = stop
        else:
            result.append(token)
            i += 1
    return result


def with_integrals(items: Items, clues: Clues) -> list[Token]:
    """\\int_a^b ... dt as SymPy's Integral(..., (t, a, b)). The innermost comes first."""
    result = list(items)
    for count, i in enumerate(i for i in reversed(range(len(items))) if items[i].is_sign("\\int")):
        clues.check_depth(count)
        token, start, ends = items[i], i + 1, []
        comma = token.becomes("sign", ",")
        if token_at(result, start).is_sign("_") and token_at(result, start + 2).is_sign("^"):
            ends, start = [comma, result[start + 1], comma, token_at(result, start + 3)], start + 4
        variable, body, stop = _integrand(result, start, clues)
        if variable is None:
            raise clues.error(token, "this integral has no differential, such as dx")
        result[i:stop] = call("Integral", [*body, comma, group([variable, *ends], token)], token)
    return result


def _integrand(items: Items, start: int, clues: Clues) -> tuple[Token | None, Items, int]:
    """The variable, the integrand and its end. The differential stands last, first, or in a numerator."""
    for k in range(start, len(items)):
        if found := _denominator(items, k, 1, clues):
            stop = _end_of_term(items, found[1]) if k == start else found[1]
            return (
                found[0],
                [*items[start:k], *items[found[1] : stop]] or [items[k].becomes("number", "1")],
                stop,
            )
        top = items[k + 1].items if items[k].is_sign("\\frac") else ()
        variable, body, used = _integrand(top, 0, clues) if top else (None, (), 0)
        if variable and used == len(top):
            stop = _end_of_term(items, k)
            return variable, [*items[start : k + 1], group(body, items[k]), *items[k + 2 : stop]], stop
    return None, (), start
