"""Results as plain text."""

import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

import sympy

from ..approximants.approximant import Approximant
from ..approximants.printed import Printed
from ..inputs.expansion import Expansion
from ..inputs.problem import Problem
from ..model.symbols import as_text, fresh_symbol, is_internal, jets_in, listing, sum_as_text
from ..numerics import decimal, short_decimal
from ..results.pade import Pade
from ..results.records import Constant
from ..results.resummed import Resummed
from ..results.solution import Solution
from ..series.singularity import Singularity, complex_text, logarithm_text, power_text
from ..tasks.derivation import Derivation
from .records import Expanded, compared, measured_errors, nearest_poles

if TYPE_CHECKING:
    from ..catalogue.paper import Entry

_MOST_REPEATED = 70  # characters of the sums' bases, past which those read better under a letter
_LONGEST_EXPRESSION = 500  # characters; a longer formula is given in parts
_MOST_NUMBERS = 60  # that are shown unasked
_LEAST_DECIMAL, _DECIMAL_PLACES = 10, 30  # the least denominator and the most places of a decimal value
_SHOWN_DIGITS = 8  # of the first terms, where the others are left out


def _section(title: str, body: str | Iterable[object]) -> str:
    text = body if isinstance(body, str) else "\n".join(map(str, body))
    return f"\n{title}\n{textwrap.indent(text, '  ')}" if text else ""


def problem_text(problem: Problem) -> str:
    """As it was understood: each equation with its highest derivatives first, and its values put in."""
    spec = problem.spec

    def order(term: sympy.Expr) -> int:
        return max((k for _, k in jets_in(term, spec.functions).values()), default=-1)

    equations = [
        f"{sum_as_text(sorted(equation.as_ordered_terms(), key=order, reverse=True))} = 0"
        for equation in spec.equations
    ]
    values: list[str] = []
    unnamed: list[str] = []
    for name, value in {**spec.values, **spec.given}.items():
        spread = spec.uncertainties.get(name)
        number = f"{_as_typed(value)} ± {_as_typed(spread)}" if spread else _as_typed(value)
        if is_internal(name):
            unnamed.append(number)
        else:
            values.append(f"{name} = {number}")
    lines = [*equations, "; ".join(problem._statements[len(equations) :])]
    lines += [f"with {listing(values)}"] if values else []
    lines += [f"uncertain: {listing(unnamed)}"] if unnamed else []
    lines += [f"unknown: {listing(spec.declared)}"] if spec.declared else []
    functions = listing(f"{name}({spec.variable})" for name in spec.functions)
    return _section(f"Problem, for {functions}", filter(None, lines)).lstrip("\n")


def _as_typed(value: sympy.Expr) -> str:
    """A fraction with a long denominator was most likely a decimal."""
    if value.is_Rational and value.q >= _LEAST_DECIMAL and 10**_DECIMAL_PLACES % value.q == 0:
        return short_decimal(value, _DECIMAL_PLACES + len(as_text(value)))
    return as_text(value)


def series_text(series: Expanded | Mapping[str, Expanded]) -> str:
    group = list(series.values()) if isinstance(series, Mapping) else [series]
    problem = group[0].problem
    changed = [f"After the substitution: {problem}"] if problem and problem.wording.expanded_at else []
    return "\n".join([*changed, *_series_lines(group)])


def _series_lines(group: Sequence[Expanded]) -> Iterator[str]:
    for one in group:
        sign = "~" if isinstance(one, Expansion) and not one.is_whole else "="
        yield f"{one.name}({one.variable}) {sign} {one}"
    first = group[0]
    if isinstance(first, Expansion) and first.constants:
        yield f"Free constant{'s' * (len(first.constants) > 1)} at this end: {listing(first.constants)}."
    yield from first.notes


def _closed_form(solution: Solution, in_full: bool) -> Iterator[str]:
    if isinstance(solution, Pade):
        yield f"{solution.functions[0]}({solution.variable}) = {as_text(solution.expr)}"
        return
    if isinstance(solution, Resummed) and solution.integral and solution.transform:
        integral, transform = solution.integral, solution.transform
        call = sympy.Function(transform.functions[0])(integral.argument)
        yield f"{solution.functions[0]}({solution.variable}) = {as_text(integral.around(call))}"
        yield from _closed_form(transform, in_full)
    for name, printed in solution.printed.items():
        start = f"{name}({solution.variable}) = "
        # Writing out thousands of terms takes long.
        is_short = printed.size <= _MOST_NUMBERS and len(printed.text) <= _LONGEST_EXPRESSION
        repeats = (len(printed.text_of(row.base)) * (len(row.coefficients) - 1) for row in printed.rows)
        is_short = is_short and sum(repeats) <= _MOST_REPEATED
        if is_short or (in_full and not printed.closed.figures):
            yield start + printed.text
        else:
            is_whole = in_full or (printed.size <= _MOST_NUMBERS and printed.closed.figures)
            shown = printed if is_whole else printed.abridged(_SHOWN_DIGITS)
            first, *others = _in_parts(shown, solution, None if is_whole else 2)
            yield from (start + first, *others)


def _in_parts(printed: Printed, solution: Solution, most: int | None) -> Iterator[str]:
    """The formula around its sums, and then each of those; with `most`, only so many terms."""
    taken = {*map(str, printed.outer.free_symbols), *solution.functions, *solution.constants}
    names = {
        row.sum.symbol: fresh_symbol(f"{row.sum.letter.upper()} R S T", taken).name for row in printed.rows
    }
    bases = {row.base: None for row in printed.rows if not row.base.is_Symbol}
    letters = {base: fresh_symbol("w v z", taken) for base in bases}
    names |= {symbol: symbol.name for symbol in printed.constants}
    outer = printed.outer.subs({base: w for base, w in letters.items() if base.has(sympy.asinh)})
    yield f"{printed.text_of(outer, names)}, with"
    for symbol, figure in printed.constants.items():
        yield f"  {symbol} = {figure}"
    yield from (f"  {letter} = {printed.text_of(base, names)}" for base, letter in letters.items())
    for row in (row for row in printed.rows if printed.outer.has(row.sum.symbol)):
        count = sum(c != 0 for c in row.coefficients)
        rest = f" + ... ({count} terms: see --details)" if most and count > most else ""
        yield f"  {names[row.sum.symbol]} = {printed.sum_text(row, letters.get(row.base), names, most)}{rest}"


def _closed_form_title(solution: Solution) -> str:
    if isinstance(solution, Pade):
        return f"Padé approximant {solution.form}"
    if isinstance(solution, Resummed) and not solution.printed:
        return f"{'Borel sum' if solution.integral else 'Differential approximants'}, order {solution.order}"
    if solution.is_exact:
        return "Closed form, exact"
    count = f"{solution.size} number{'s' * (solution.size != 1)}"
    order = f"order {solution.order}, " if solution.form_kind == "matched" else ""
    return f"Closed form, {order}{solution.form_kind}, {count}"


def solution_text(
    solution: Solution,
    values: list[tuple[str, dict[str, Constant]]],
    own_roots: bool,
    details: bool,
    up_to: str | None,
) -> str:
    if solution.status == "failed":
        return "\n".join(
            filter(None, [f"failed: {solution.message}", _section("Roots", solution.candidates)])
        )
    lines = [] if isinstance(solution, Pade) else [f"status: {solution.status}"]
    size = max(map(len, solution.constants), default=0)
    # An order's own root is shown in full, though its error says that fewer digits are true.
    lines += [
        f"  {name:<{size}} = {c.describe(c.digits if own_roots else None)}  [{c.source}]"
        for name, c in solution.constants.items()
    ]
    if solution.form:
        body = list(_closed_form(solution, details))
        if not solution.is_exact and (errors := measured_errors(solution, up_to)):
            where = f" up to {up_to}" if up_to else ""
            body.append(f"largest error{where}: {errors['E']}; in the second derivative: {errors['E2']}")
        # A fit may put a pole wherever it helps, so its poles say little of the solution's.
        is_matched = solution.form_kind == "matched" and not isinstance(solution, Resummed)
        if is_matched and (poles := nearest_poles(solution)):
            distance = abs(complex(poles[0]) - complex(next(iter(solution.curve.closed.values())).point))
            body.append(
                f"nearest singularity: {complex_text(poles[0], 7)}, at a distance S = {decimal(distance, 7)}"
            )
        body += textwrap.wrap(solution.form_reason, 96, subsequent_indent="  ")
        lines.append(_section(_closed_form_title(solution), body))
    shown = [f"{name}({at}) = {value}" for at, found in values for name, value in found.items()]
    lines.append(_section("Values", shown + [f"no real value at {at}" for at, found in values if not found]))
    for at, readings in compared(solution, [at for at, _ in values]):
        size = max(map(len, readings))
        rows = (f"{name:<{size}}  {value}" for name, value in readings.items())
        lines.append(_section(f"Each method at {at}, with its own error", rows if len(readings) > 1 else ""))
    lines.append(
        _section(
            "Other solutions", [listing(f"{n} = {c}" for n, c in other.items()) for other in solution.others]
        )
    )
    rivals = [
        c
        for c in solution.candidates
        if details or (solution.series and c.order == solution.order and not c.taken)
    ]
    lines.append(_section("Roots" if details else "Other roots", rivals))
    if details:
        lines.append(_section("Convergence", str(solution.convergence) if solution.convergence else ""))
        lines.append(_section("Checks: the closed form", solution.checks() if solution.printed else ""))
    return "\n".join(filter(None, lines)).lstrip("\n")


def derivation_text(derivation: Derivation) -> str:
    far, approximant = derivation.far_field, derivation.approximant
    changed = derivation.substitutions
    sections = [
        problem_text(derivation.source) if isinstance(derivation.source, Problem) else "",
        _section(f"After the substitution {listing(changed)}", str(derivation.problem)) if changed else "",
        _section("Series", _series_lines(derivation.series)),
        _section("Formulas for general n", str(derivation.formulas)),
        _section(f"Far field ({far.kind})", [*[far] * bool(far.states), *derivation.far_notes])
        if far
        else "",
        *(_matching_sections(derivation, approximant) if approximant else ()),
        _section("Notes", derivation.notes),
    ]
    return "\n".join(filter(None, sections)).lstrip("\n")


def _matching_sections(derivation: Derivation, approximant: Approximant) -> list[str]:
    forms = approximant.matcher.forms

    def label(name: str, n: int, letter: str = "") -> str:
        return f"{letter or forms[name].letters[0]}_{n}" + (f" of {name}" if len(forms) > 1 else "")

    exact = []
    for symbol, (polynomial, value) in derivation.exact_constants.items():
        number = (
            decimal(derivation.prediction.constants[symbol.name].value, 12) if derivation.prediction else ""
        )
        exact.append(
            f"{symbol} = {as_text(value)} = {number}" if value is not None else f"{symbol} = {number}"
        )
        exact.append(f"  minimal polynomial: {as_text(polynomial)}")
    given_up = approximant.given_up if derivation.equations else ()
    return [
        _section("Form", (f"{name}({form.variable}) = {form}" for name, form in forms.items())),
        _section(
            f"Coefficients at N = {approximant.order}",
            (
                f"{label(name, n, letter)} = {as_text(c)}"
                for name in forms
                for letter, n, c in approximant._labelled(name)
            ),
        ),
        _section(
            f"System for {listing(approximant.unknowns)}",
            (f"{label(*at)}: {as_text(e.lhs)} = 0" for at, e in zip(given_up, derivation.equations)),
        ),
        _section("Eliminant", str(derivation.eliminant or "")),
        _section("Predicted constants", exact),
    ]


def singularity_text(found: Singularity) -> str:
    methods = {
        "ratios": f"{found.method}, with Richardson extrapolation",
        "growth": "a fit to the coefficients",
    }
    lines = [str(found), f"method: {methods.get(found.found_by, found.found_by)}"]
    if found.exponent is not None:
        power = power_text(found.exponent, found.exponent_error)
        lines.append(f"exponent: {power}{logarithm_text(found.logarithms)}")
    if found.stride > 1 and not found.growth:
        lines.append(
            f"the powers step by {found.stride}, so it repeats {found.stride} times around the circle"
        )
    lines += (_section("Other singularities", found.others), _section("Of the Borel transform", found.borel))
    return "\n".join(filter(None, lines))


def reproduction_text(entries: list["Entry"]) -> str:
    notes = list(dict.fromkeys(entry.explanation for entry in entries if entry.explanation))
    titles = {"true": "the true constants", "truncated": "z with infinity cut off at ln(10^N)"}
    sections = []
    keys = list(dict.fromkeys((e.problem, e.form) for e in entries))
    ordered = sorted(entries, key=lambda e: (keys.index((e.problem, e.form)), e.order))
    for (problem, form), group in groupby(ordered, lambda e: (e.problem, e.form)):
        rows = [f"{'N':>3}  {'':<6}{'printed':<20}computed"]
        for e in group:
            mark = (
                f"differs, see [{notes.index(e.explanation) + 1}]"
                if e.explanation
                else "UNEXPLAINED" * (e.verdict != "agrees")
            )
            rows.append(f"{e.order or '':>3}  {e.quantity:<6}{e.printed:<20}{e.computed:<21}{mark}".rstrip())
        sections.append(_section(f"{problem}, {titles.get(form, f'{form} form')}", rows))
    sections.append(
        _section(
            "Where the figures differ",
            (textwrap.fill(f"[{i}] {note}", 100) for i, note in enumerate(notes, 1)),
        )
    )
    kinds = Counter((e.verdict, e.reason_known) for e in entries)
    sections.append(
        f"\n{kinds['agrees', None]} figures agree, {kinds['explained', True]} differ and are explained, "
        f"{kinds['explained', False]} differ as recorded for a reason that is not known, "
        f"{kinds['unexplained', False]} differ unexplained"
    )
    return "\n".join(sections).lstrip("\n")
