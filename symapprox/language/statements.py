"""Read problem text, or SymPy equations, into a flat list of relations."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from ..errors import InputError, pointing_at
from ..model.specification import Relation
from ..model.symbols import GREEK, LIMIT, jet, jets_in, listing, split_name
from .numbers import read_number
from .parser import COMPARISONS, FUNCTIONS, FURTHER_FUNCTIONS, Parser, Scope, plain
from .tokens import Token, canonical, check_length, tokenize

USUAL_VARIABLES = ("x", "t", "r", "eta")
Inequalities: TypeAlias = str | sympy.Basic | Sequence[str | sympy.Basic] | None
_KEYWORDS = ("variable", "form", "unknown", "parameter", "substitute", "guess", "title", "source")
_PLURALS = {"unknowns": "unknown", "parameters": "parameter"}
_SETTING = re.compile(r"(?:^|(?<=;))[^\S\n]*([A-Za-z]+)[^\S\n]*:", re.MULTILINE)
_UNCERTAIN = re.compile(r"(?:^|(?<=;)) *([^\s=;()]+) *=([^;\n]*)", re.MULTILINE)


@dataclass
class Statements:
    scope: Scope
    relations: list[Relation] = field(default_factory=list)
    settings: list[tuple[str, str]] = field(default_factory=list)
    uncertainties: dict[Symbol, Expr] = field(default_factory=dict)


def _blank(text: str, start: int, end: int) -> str:
    return text[:start] + " " * (end - start) + text[end:]


def _take_settings(text: str) -> tuple[str, list[tuple[str, str]]]:
    """Lift out `keyword: ...` statements and comments, leaving spaces so that columns stay put."""
    rest = re.sub(r"#[^\n]*", lambda match: " " * len(match[0]), text)
    settings = []
    while match := _SETTING.search(rest):
        keyword = _PLURALS.get(match[1].lower(), match[1].lower())
        if keyword not in _KEYWORDS:
            raise pointing_at(text, match.start(1), f'"{match[1]}:" is not one of {listing(_KEYWORDS)}')
        stops = "\n" if keyword in ("title", "source") else "\n;"
        end = next((i for i in range(match.end(), len(rest)) if rest[i] in stops), len(rest))
        settings.append((keyword, rest[match.end() : end].strip()))
        rest = _blank(rest, match.start(), end)
    return rest, settings


def _split(tokens: list[Token]) -> list[list[Token]]:
    """Cut at semicolons, line ends and commas outside brackets."""
    statements: list[list[Token]] = [[]]
    depth = 0
    for token in tokens:
        depth += (token.text in ("(", "{")) - (token.text in (")", "}"))
        if token.kind == "end" or token.text == ";" or (token.text == "," and depth <= 0):
            if statements[-1]:
                statements[-1].append(Token("end", "", token.position))
                statements.append([])
            depth = 0
        else:
            statements[-1].append(token)
    return statements[:-1]


def _find_functions(tokens: list[Token], valued: set[str]) -> tuple[str, ...]:
    """Names with primes, less those such as ff in ff'' that are products."""
    primed, evaluated = [], set()
    for i, token in enumerate(tokens[:-1]):
        if token.kind != "name" or token.text in FUNCTIONS:
            continue
        after = i + 1 + (tokens[i + 1].kind == "primes")
        if tokens[i + 1].kind == "primes":
            primed.append(token.text)
        inside = [t for t in tokens[after + 1 : after + 4] if t.text != "-"]
        is_applied = tokens[after].text == "(" and len(inside) > 1 and inside[1].text == ")"
        if is_applied and (inside[0].kind == "number" or inside[0].text == "oo"):
            evaluated.add(token.text)
    known = {*primed, *evaluated} - valued
    found = []
    for name in primed:
        if name not in evaluated and name not in GREEK.values():
            endings = sorted((k for k in known if name.endswith(k)), key=len)
            with_conditions = [k for k in endings if k in evaluated]
            name = with_conditions[-1] if with_conditions else endings[0] if endings else name
        found.append(name)
    return tuple(dict.fromkeys(found))


def _pieces(name: str, known: set[str]) -> list[str] | None:
    """`name` as known names run together, if it is that."""
    splits: dict[int, list[str]] = {0: []}
    for end in range(1, min(len(name), 40) + 1):
        start = next((i for i in splits if name[i:end] in known), None)
        if start is not None:
            splits[end] = [*splits[start], name[start:end]]
    return splits.get(len(name))


def _part_products(tokens: list[Token], functions: tuple[str, ...], known: set[str]) -> list[Token]:
    """Read ff'', xy and rSI as products: they end in a function and mean nothing as a whole."""
    result = []
    for token, following in zip(tokens, [*tokens[1:], tokens[-1]]):
        name, pieces = token.text, None
        is_call = name in FURTHER_FUNCTIONS and following.text == "("
        if token.kind == "name" and not is_call and name not in {*known, *FUNCTIONS, *GREEK.values()}:
            last = max((f for f in functions if name.endswith(f)), key=len, default=None)
            if last is not None:
                pieces = _pieces(name[: -len(last)], known)
                if pieces is None and following.kind == "primes":
                    pieces = [name[: -len(last)]]
                pieces = pieces and [*pieces, last]
        result += [replace(token, text=piece) for piece in pieces or [name]]
    return result


def _find_variable(tokens: list[Token], functions: tuple[str, ...], taken: set[str]) -> str:
    for first, primes, opener, argument, closer in zip(*(tokens[i:] for i in range(5))):
        applied = first.text in functions and primes.kind == "primes" and opener.text + closer.text == "()"
        if applied and argument.kind == "name" and argument.text not in {*taken, "oo", "pi"}:
            return argument.text
    found = [v for v in USUAL_VARIABLES if v not in taken and any(t.text == v for t in tokens)]
    if len(found) > 1:
        raise InputError(
            f"{' and '.join(found)} could each be the variable; say which, as in `variable: {found[0]}`"
        )
    return found[0] if found else next((v for v in USUAL_VARIABLES if v not in taken), "s")


def _take_place(text: str, statement: list[Token], scope: Scope) -> tuple[list[Token], Expr]:
    """A statement without its "as x -> 0", and that place. With none, a limit is taken at infinity."""
    words = [token.text for token in statement]
    if "as" not in words or "->" not in words[words.index("as") :]:
        return statement, sympy.oo
    cut = words.index("as")
    last = -2 if words[-2] == "+" else -1  # as x -> 0+, which is the only side there is
    parser = Parser(text, [*statement[words.index("->", cut) + 1 : last], statement[-1]], scope)
    place = parser.expression()
    parser.finish()
    return [*statement[:cut], statement[-1]], place


def _at(expr: Expr, place: Expr, scope: Scope) -> Expr:
    if place == sympy.oo:
        return LIMIT(expr)
    if expr not in (jets := jets_in(expr, scope.functions)):
        raise InputError(f"at {place}, state how a function itself behaves, as in y ~ x^(1/3) as x -> 0")
    return scope.at(*jets[expr], place)


def read_relations(text: str, tokens: list[Token], scope: Scope) -> list[Relation]:
    """The relations in `tokens`. Chains such as f(0) = f'(0) = 0 and 0 <= f' <= 1 give several."""
    relations = []
    waiting: list[Expr] = []  # the F of "F, G -> 0"
    statements = _split(tokens)
    for statement in statements:
        statement, place = _take_place(text, statement, scope)
        parser = Parser(text, statement, scope)
        sides, signs = [parser.expression()], []
        while sign := parser.accept("=", "~", "->", *COMPARISONS):
            signs.append(sign)
            sides.append(parser.expression())
        parser.finish()
        listed = text[statement[-1].position :].startswith(",") and statement is not statements[-1]
        if not signs and listed:
            waiting.append(sides[0])
        elif not signs or (waiting and signs != ["->"]):
            raise parser.error('this statement is incomplete: expected "="')
        elif signs == ["->"]:
            relations += [Relation(_at(side, place, scope), "=", sides[1]) for side in [*waiting, sides[0]]]
            waiting = []
        elif place != sympy.oo:
            if signs not in (["~"], ["="]):
                raise parser.error('"as" goes with "~" or "->"', statement[0])
            relations.append(Relation(_at(sides[0], place, scope), signs[0], sides[1]))
        elif set(signs) == {"="}:
            relations += [Relation(side, "=", sides[-1]) for side in sides[:-1]]
        elif set(signs) <= set(COMPARISONS) or signs == ["~"]:
            relations += map(Relation, sides, signs, sides[1:])
        else:
            raise parser.error("this statement mixes different kinds of relation", statement[0])
    return relations


def listed_names(text: str) -> list[Symbol]:
    return [Symbol(canonical(name)) for name in re.split("[, ]+", text) if name]


def read_text(text: str, valued: Iterable[str]) -> Statements:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    check_length(text)
    rest, settings = _take_settings(text)
    uncertain = {}
    for match in list(_UNCERTAIN.finditer(rest)):
        number = read_number(match[2]) if re.search(r"[(±]|\+/-|\\pm", match[2]) else None
        if number and number[1] is not None and "'" not in match[1]:
            uncertain[Symbol(canonical(match[1]))] = number
            rest = _blank(rest, *match.span())
    tokens, variable = tokenize(rest)
    defined = {s[0].text for s in _split(tokens) if s[0].kind == "name" and s[1].text == "="}
    valued = {*valued, *defined, *(symbol.name for symbol in uncertain)}
    declared = {
        s.name for key, names in settings if key in ("unknown", "parameter") for s in listed_names(names)
    }
    variable = next((canonical(value) for key, value in settings if key == "variable" and value), variable)
    if variable is not None and not re.fullmatch(r"[A-Za-z]\w*", variable):
        raise InputError(f"`variable:` takes one name; got {variable!r}")
    functions = _find_functions(tokens, valued)
    tokens = _part_products(
        tokens, functions, {*valued, *declared, *functions, *USUAL_VARIABLES, variable or "x"}
    )
    in_forms = [t for key, form in settings if key == "form" for t in tokenize(form)[0]]
    taken = {*valued, *declared, *functions}
    if variable is None:
        occurs = any(t.text in USUAL_VARIABLES and t.text not in taken for t in tokens)
        variable = _find_variable(tokens if occurs else tokens + in_forms, functions, taken)
    scope = Scope(functions, Symbol(variable), frozenset(valued), declared=frozenset(declared))
    relations = read_relations(text, tokens, scope)
    relations += [Relation(symbol, "=", number[0]) for symbol, number in uncertain.items()]
    return Statements(scope, relations, settings, {symbol: n[1] for symbol, n in uncertain.items()})


def as_list(where: Inequalities) -> list[str | sympy.Basic]:
    return list(where) if isinstance(where, list | tuple) else [] if where is None else [where]


def read_constraints(where: Inequalities, scope: Scope) -> list[Relation]:
    """Inequalities given apart from the problem, as text or as SymPy relations."""
    relations = []
    for item in as_list(where):
        if isinstance(item, str):
            relations += read_relations(item, tokenize(item)[0], scope)
        else:
            relations.append(_from_sympy(item, scope))
    for relation in relations:
        if relation.sign not in COMPARISONS:
            raise InputError(f"a constraint must be an inequality, such as kappa < 0; got {relation}")
    return relations


def read_sympy(equations: Iterable[sympy.Basic]) -> Statements:
    """SymPy's way of writing the same: Eq(f(x).diff(x).subs(x, 0), 1), Eq(f(oo), 0), kappa < 0."""
    items = list(equations)
    for item in items:
        if not isinstance(item, sympy.Basic) or isinstance(item, sympy.logic.boolalg.BooleanAtom):
            raise InputError(f"a problem is text or a list of SymPy equations; got {item!r}")
    calls = [
        node.expr
        for item in items
        for node in sympy.preorder_traversal(item)
        if isinstance(node, sympy.Derivative) and isinstance(node.expr, AppliedUndef)
    ]
    variables = {c.args[0].name for c in calls if c.args[0].is_Symbol and not c.args[0].is_Dummy}
    if len(variables) != 1 or any(len(call.args) != 1 for call in calls):
        raise InputError("the SymPy equations must hold derivatives with respect to exactly one variable")
    scope = Scope(tuple(dict.fromkeys(call.func.__name__ for call in calls)), Symbol(variables.pop()))
    return Statements(scope, [_from_sympy(item, scope) for item in items])


def _from_sympy(item: sympy.Basic, scope: Scope) -> Relation:
    if isinstance(item, Expr):
        item = sympy.Eq(item, 0, evaluate=False)
    if not isinstance(item, sympy.core.relational.Relational):
        raise InputError(f"expected text, a SymPy equation or a SymPy inequality; got {item!r}")
    sign = "=" if item.rel_op == "==" else item.rel_op
    return Relation(_convert(item.lhs, scope), sign, _convert(item.rhs, scope))


def _convert(expr: Expr, scope: Scope) -> Expr:
    if isinstance(expr, sympy.Limit) and expr.args[2] == sympy.oo:
        return LIMIT(_convert(expr.args[0], scope))
    if isinstance(expr, sympy.Subs):
        inside = _convert(expr.expr.xreplace({expr.variables[0]: scope.variable}), scope)
        point = plain(expr.point[0])
        at_point = {s: scope.at(name, k, point) for s, (name, k) in jets_in(inside, scope.functions).items()}
        return inside.xreplace({**at_point, scope.variable: point})
    if isinstance(expr, sympy.Derivative):
        if not isinstance(expr.expr, AppliedUndef):
            return _convert(expr.doit(), scope)
        return jet(split_name(_convert(expr.expr, scope).name)[0], int(expr.derivative_count))
    if isinstance(expr, AppliedUndef):
        name, argument = expr.func.__name__, plain(expr.args[0])
        if name not in scope.functions or (argument != scope.variable and argument.has(scope.variable)):
            raise InputError(f"{expr} is not an unknown function of {scope.variable} or its value at a point")
        return jet(name, 0) if argument == scope.variable else scope.at(name, 0, argument)
    if not expr.args:
        return plain(expr)
    name = expr.func.__name__
    known: dict[str, Callable[..., Expr]] = {**FUNCTIONS, **FURTHER_FUNCTIONS}
    if isinstance(expr, sympy.Function) and name not in known:
        raise InputError(f"{name} is not among the supported functions: {listing(known)}")
    return known.get(name, expr.func)(*(_convert(argument, scope) for argument in expr.args))
