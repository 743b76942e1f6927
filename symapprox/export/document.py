"""The worked derivation of a problem as a LaTeX article, in the method's eight steps."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import cast

import sympy
from sympy import Expr

from ..approximants.approximant import Approximant
from ..approximants.checks import Check
from ..approximants.two_point import TwoPointForm
from ..ends.origin import Origin
from ..errors import InputError
from ..inputs.problem import Problem, ProblemSource
from ..inputs.series import Series
from ..language.specification import GivenForm, GivenValues
from ..language.statements import Inequalities
from ..model.symbols import fresh_symbol, is_internal, jet
from ..numerics import decimal, error_text
from ..recurrences.layouts import linearised
from ..recurrences.sequences import Formula
from ..results.solution import Solution
from ..tasks.derivation import Derivation
from .blocks import Aligned, Line, Tabular, in_a_row
from .breaking import sum_pieces, width
from .closed_forms import closed_form_blocks
from .latex import coefficient_lines, equation_line, form_lines, latex, relation
from .printer import Printer, escape, name_tex, number_tex
from .style import Style, current, typesetting

_PREAMBLE = r"""\documentclass[11pt]{article}
\usepackage[margin=1.1in]{geometry}
\usepackage{amsmath,booktabs}
\renewcommand{\thesection}{\roman{section}}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\renewcommand{\labelitemi}{$\bullet$}
\frenchspacing
\sloppy
"""
_METHOD = (
    "The steps are those of the method of asymptotic approximants (Barlow, Stanton, Hill, Weinstein and Cio, "
    r"\emph{Q.~J.~Mech.\ Appl.\ Math.}~70, 21--48, 2017)."
)
_LINE = 395.0
_MOST_LINES = 30  # of one display; past this, a reader is better served by the command line


def document(
    source: Problem | ProblemSource | Series,
    order: int | None = None,
    form: GivenForm | None = None,
    *,
    values: GivenValues | None = None,
    where: Inequalities = (),
) -> str:
    """The derivation for a Problem, its text, or a Series with a form, as an article for pdflatex."""
    return write(Derivation(source, order, form, values, where))


def write(derivation: Derivation) -> str:
    if derivation.problem is None and derivation.approximant is None:
        raise InputError(
            'an article on a series with no equation needs a form, such as "A(x) (1 - x/xc)^(-7/4)"'
        )
    with typesetting(Style(_LINE, derivation.decimal_input)):
        return _article(derivation)


def _article(derivation: Derivation) -> str:
    steps = {
        "The power series": _series,
        "The far field": _far_field,
        "The form": _form,
        "Matching": _matching,
        "Predicting the constants": _predicting,
        "The approximant": _approximant,
        "Convergence": _convergence,
        "Checks": _checks,
    }
    if derivation.approximant is None:
        steps = {"The series": _series, "The far field": _far_field, "The constants": _constants_alone}
    title = escape(derivation.title[:300]) or "An asymptotic approximant"
    parts = [
        _PREAMBLE + f"\\title{{{title}}}\n\\author{{}}\n\\date{{}}",
        "\\begin{document}\n\\maketitle\n\\vspace{-3em}",
        "\n".join(_introduction(derivation)),
    ]
    parts += [f"\\section{{{title}}}\n" + "\n".join(step(derivation)) for title, step in steps.items()]
    return "\n\n".join([*parts, "\\end{document}\n"])


def _shown(result: object) -> str:
    tex = result.tex(True, False) if isinstance(result, Aligned | Tabular) else latex(result, display=True)
    count = tex.count("\\\\\n")
    return (
        tex if count <= _MOST_LINES or "tabular" in tex else f"(This takes {count} lines, and is left out.)\n"
    )


def _math(*items: Expr) -> str:
    texts = [f"${Printer().doprint(current().prepared(item))}$" for item in items]
    return texts[0] if len(texts) == 1 else f"{', '.join(texts[:-1])} and {texts[-1]}"


def _introduction(derivation: Derivation) -> Iterator[str]:
    if derivation.problem is not None:
        source = cast(Problem, derivation.source if derivation.substitutions else derivation.problem)
        yield f"We solve, for {_math(source.variable)} from {_math(source.point)} to infinity,"
        yield _shown(source)
        if derivation.substitutions:
            changes = " and ".join(f"{_math(r.left)} = {_math(r.right)}" for r in derivation.substitutions)
            yield f"With {changes} this becomes"
            yield _shown(derivation.problem)
        values = derivation.problem.spec.values
        if numbers := [
            f"{_math(s)} = {_math(v)}"
            for s, v in values.items()
            if v.is_number and not is_internal(s) and width(Printer().doprint(v)) < 150
        ]:
            yield f"The equations are written with {', '.join(numbers)}."
    else:
        yield f"There is no equation here, only {derivation.series[0].order + 1} coefficients of a series."
        if fixed := [f"{_math(s)} = {_math(v)}" for s, v in _matched(derivation).matcher.fixed.items()]:
            yield f"We take {', '.join(fixed)}."
    if derivation.citation:
        yield f"Source: {escape(derivation.citation.rstrip('.'))}.\n"
    yield _METHOD


def _with_meaning(formulas: tuple[Formula, ...], derivation: Derivation) -> Iterator[str]:
    """Formulas, then the auxiliary series that they call on."""
    yield _shown(list(formulas))
    pending = list(formulas)
    seen: list[Formula] = []
    while pending:
        bases = {term.base for term in pending.pop().right.atoms(sympy.Indexed)}
        new = [f for f in derivation.formulas.auxiliary if f.left.base in bases and f not in seen]
        seen, pending = seen + new, pending + new
    for helper in seen:
        small = helper.subject is not None and width(Printer().doprint(helper.subject)) < 200
        yield (
            f"Here {_math(helper.left)} are the coefficients of "
            f"{_math(helper.subject) if small else 'a part of it'}:"
        )
        yield _shown(helper)
    rights = [f.right for f in [*formulas, *seen]]
    if any(right.has(sympy.KroneckerDelta) for right in rights):
        yield r"The Kronecker symbol $\delta_{j,k}$ is 1 if $j = k$ and 0 otherwise."


def _series(derivation: Derivation) -> Iterator[str]:
    found, problem = derivation.formulas, derivation.problem
    if problem is None:
        yield "The coefficients $a_n$ are data. With long ones rounded, the series begins"
        data = cast(Series, derivation.series[0])
        yield _shown(data._with(coefficients=data.coefficients[:12]))
        yield from _observed(found.observed)
        return
    if isinstance(problem.recurrence, Origin):
        yield "The expansion point is singular. From its leading terms, the equation gives"
        yield _shown(derivation.series)
        yield from map(escape, derivation.series[0].notes)
        yield from _laws(found.series)
        if problem.unknowns:
            yield f"The conditions at the expansion point leave {_math(*problem.unknowns)} unknown."
        return
    if found.series:
        offset, n = problem.variable - problem.point, found.series[0].index
        sums = [
            (
                f"${name_tex(f)} = \\sum {Printer().doprint(formula.left.base[n])} "
                f"{Printer().doprint(offset**n)}$"
            )
            for f, formula in zip(problem.functions, found.series)
        ]
        yield f"Write {', '.join(sums)}. Each power must balance in the equation, which gives"
        yield from _with_meaning(found.series, derivation)
    yield "The series begins"
    yield _shown(derivation.series)
    for pattern in found.patterns:
        powers = (
            f"In {_math(jet(pattern.function, 0))} only the powers ${pattern.powers}$ occur (checked to "
            f"power {pattern.checked_to})"
        )
        yield (
            f"{powers}, and the coefficients are built on integers:\n{_shown(pattern)}"
            if pattern.formula
            else f"{powers}."
        )
    if found.closed_forms:
        yield f"The recurrence has two terms, so {_rising(found.closed_forms)}it sums to"
        yield _shown(found.closed_forms)
    yield from _observed(found.observed)
    if problem.unknowns:
        yield f"The conditions at the expansion point leave {_math(*problem.unknowns)} unknown."


def _rising(formulas: Sequence[Formula]) -> str:
    is_used = any(formula.right.has(sympy.RisingFactorial) for formula in formulas)
    return r"with $(\alpha)_k = \alpha(\alpha+1)\cdots(\alpha+k-1)$ " * is_used


def _observed(formulas: Sequence[Formula]) -> Iterator[str]:
    for evidence, own in groupby(formulas, lambda formula: formula.meaning):
        group = list(own)
        yield f"The next law {_rising(group)}is {escape(evidence)}."
        yield _shown(group)


def _laws(formulas: Sequence[Formula]) -> Iterator[str]:
    """The recurrences of a generalised series, each after the sum that it is of."""
    for formula in formulas:
        role = re.search(r"\(([a-z ,]+)\)$", formula.meaning)
        if formula.subject is not None:
            yield "In the sum" + (f" ({role[1]})" if role else "")
            yield _shown(formula.subject)
            yield "each power must balance, which gives"
        elif formula.initial:
            yield f"Here {_math(formula.left)} are {escape(formula.meaning)}:"
        else:
            yield f"That sums {_rising([formula])}to"
        yield _shown(formula)


def _far_field(derivation: Derivation) -> Iterator[str]:
    far = derivation.far_field
    if far is None:
        yield (
            "With no equation to derive it from, the behaviour away from the origin is a known law, "
            "written into the form."
            if derivation.problem is None
            else f"The new variable {_math(derivation.problem.variable)} stays finite, so there is none."
        )
        return
    problem, x, course = far.problem, far.problem.variable, far.course
    if course is not None and course.family.is_exact and course.settles and not far.reason:
        leading = zip(problem.functions, course.family.seeds)
        yield f"As {_math(x)} grows, the solution approaches"
        yield _shown(Aligned([in_a_row([relation(jet(f, 0), seed, x, r"\sim") for f, seed in leading])]))
        if len(problem.functions) == 1:
            name = fresh_symbol(
                "h g w", {*problem.recurrence.symbols, *course.constants, x, *problem.functions}
            ).name
            swaps = {symbol: jet(name, k) for k, symbol in enumerate(course.family.end.jets[0])}
            yield f"Add a small correction ${name_tex(name)}$, and drop its squares. That leaves"
            yield _shown(Aligned([equation_line(linearised(course.family)[0].xreplace(swaps), (name,), x)]))
        yield "The solutions of the linearised problem that decay, and their products, give"
    elif far.states:
        yield f"As {_math(x)} grows, " + (
            "the conditions ask for" if far.reason else "dominant balance gives"
        )
    if far.states:
        yield _shown(far)
    yield from map(escape, derivation.far_notes)
    yield from _laws(derivation.formulas.far)


def _constants_alone(derivation: Derivation) -> Iterator[str]:
    best = derivation.best
    yield from map(escape, derivation.notes)
    if best is not None and best.constants:
        yield "Taylor marching from one expansion to the other gives"
        yield _shown(best.constants)


def _matched(derivation: Derivation) -> Approximant:
    assert derivation.approximant is not None
    return derivation.approximant


def _form(derivation: Derivation) -> Iterator[str]:
    yield "We seek a closed form that has this behaviour whatever its coefficients $A_n$ are:"
    yield _shown(Aligned(form_lines(_matched(derivation))))


def _matching(derivation: Derivation) -> Iterator[str]:
    approximant, general = _matched(derivation), derivation.formulas.approximant
    forms = approximant.matcher.forms
    if isinstance(main := approximant.matcher.main, TwoPointForm):
        yield from _both_ends(cast(dict[str, TwoPointForm], forms), approximant.order)
    else:
        yield "The form must have the same Taylor series as the solution. " + (
            "Clear any denominator, and each power gives a linear equation for the coefficients."
            if main.sums[1:]
            else "Isolate the sum, and expand the other side."
        )
    if general is not None:
        yield (
            f"For {_math(jet(approximant.function, 0))} this gives"
            if len(derivation.series) > 1
            else "This gives"
        )
        yield from _with_meaning((general,), derivation)
        if "Stirling" in general.meaning:
            yield (
                "This inverts a Vandermonde matrix; $s(n, k)$ is the signed Stirling number of the first "
                "kind."
            )
    yield from (escape(note).replace(r"A\_n", "$A_n$") for note in derivation.formulas.notes)
    yield f"With $N = {approximant.order}$, the first coefficients are"
    yield _shown(Aligned(coefficient_lines(approximant, 3 if len(derivation.series) == 1 else 1)))


def _both_ends(forms: Mapping[str, TwoPointForm], order: int) -> Iterator[str]:
    yield (
        "Take the solution's series, subtract its state at infinity and divide by the tail. The $A_n$ are "
        "the Taylor coefficients of that times the denominator, which starts with $q_0 = 1$."
    )
    for name, form in forms.items():
        (top, bottom, count), u = form.degrees_at(order), form.argument
        last = order - form.spare
        zeros = f"make $A_n$ vanish for ${top} < n \\leq {last}$" if top < last else ""
        far = "make the ratio of those two polynomials behave at infinity as the far field does" * bool(count)
        yield f"For {_math(jet(name, 0))}, the numerator gets degree {top}, and the denominator {bottom}."
        if bottom:
            yield f"The other $q_n$ {', and '.join(filter(None, [zeros, far]))}{':' if count else '.'}"
        if count:
            terms = (c * sympy.Pow(u, form.excess - k) for k, c in enumerate(form.far[:count]))
            yield _shown(
                Aligned(
                    [Line([r"\text{ratio}"], r"\sim", [*sum_pieces(list(terms), Printer()), r"+ \cdots"])]
                )
            )


def _predicting(derivation: Derivation) -> Iterator[str]:
    approximant = _matched(derivation)
    if not approximant.unknowns:
        yield "Nothing in the form is unknown, so no coefficient has to be given up."
        return
    equations, eliminant, exact = derivation.equations, derivation.eliminant, derivation.exact_constants
    if equations:
        labels = [
            f"A_{{{n}}}" + (f"^{{{name_tex(f)}}}" if len(derivation.series) > 1 else "")
            for f, n in approximant.given_up
        ]
        yield (
            f"To find {_math(*approximant.unknowns)}, give up one of the highest coefficients for each: set "
            f"${' = '.join(labels)} = 0$."
        )
        yield _shown(equations)
    if derivation.formulas.condition is not None:
        yield "For any $N$, the equation $A_N = 0$ is the polynomial"
        yield _shown(derivation.formulas.condition)
    if eliminant is not None and eliminant.poly.degree() > 0 and not derivation.decimal_input:
        yield (
            "Eliminating the other unknowns leaves"
            if len(equations) > 1
            else "With its poles and repeated factors cleared, this is"
        )
        yield _shown(eliminant)
    if radicals := [relation(symbol, value) for symbol, (_, value) in exact.items() if value is not None]:
        yield "The root that we take is exactly"
        yield _shown(Aligned(radicals))
    prediction = derivation.prediction
    yield from map(escape, derivation.notes)
    roots = [c for c in prediction.candidates if c.order == approximant.order] if prediction else []
    if roots:
        yield "The real roots, and what speaks for or against each:\n\\begin{itemize}\\raggedright"
        for root in sorted(roots, key=lambda c: not c.taken)[:10]:
            values = ", ".join(
                f"${name_tex(n)} = {number_tex(decimal(v, 6))}$" for n, v in root.constants.items()
            )
            verdict = r"\textbf{taken}" if root.taken else "dropped"
            yield f"\\item {values}: {verdict}; {escape(root.reason)}."
        yield "\\end{itemize}"


def _available(solution: Solution | None) -> bool:
    return solution is not None and solution.status != "failed"


def _approximant(derivation: Derivation) -> Iterator[str]:
    solution = derivation.prediction
    if solution is None or not _available(solution):
        yield "This order gives no approximant in numbers" + (
            f": {escape(solution.message)}." if solution else "."
        )
        return
    if predicted := [c for c in solution.constants.values() if c.source == "approximant"]:
        source = (
            "distance from an independent numerical solution"
            if solution.curve.reference
            else "estimated error"
        )
        yield f"At $N = {derivation.order}$ the predictions, each with its {source}, are"
        yield _shown(predicted)
    yield "Putting the numbers into every $A_n$ gives the closed form"
    yield from map(_shown, closed_form_blocks(solution))


def _convergence(derivation: Derivation) -> Iterator[str]:
    best = derivation.best
    if best is None or not _available(best):
        yield "There is no run of orders to show" + (f": {escape(best.message)}." if best else ".")
        return
    if len(best.convergence) > 1:
        yield "Raising $N$, and following the same root, gives"
        yield _shown(best.convergence)
    if best.constants:
        is_marched = best.curve.reference is not None
        yield (
            "Checked by Taylor marching, an independent method, the true constants are"
            if is_marched
            else "The best estimates are"
        )
        yield _shown(best.constants)
    if best.form and best.curve.reference is not None and (largest := best.max_error()) is not None:
        error = number_tex(error_text(largest))
        if best.is_exact:
            yield "The solution is elementary, as putting it into the equation and the conditions proves:"
            yield from map(_shown, closed_form_blocks(best))
        else:
            name = escape(max((c.form for c in best.curve.closed.values()), key=lambda f: len(f.sums)).title)
            problem = derivation.problem
            is_given = problem is not None and (problem.spec.forms or problem.spec.wants_compact)
            which = (
                "this form at its best" if is_given else f"the shortest closed form found, the {name} one,"
            )
            yield (
                f"With these fixed, {which} is "
                f"{best.form_kind} and holds {best.size} numbers. Its largest error on the half line "
                f"is ${error}$."
            )
    yield from (f"Note: {escape(warning)}." for warning in best.warnings)


def _checks(derivation: Derivation) -> Iterator[str]:
    solutions = {_heading(s): s for s in (derivation.prediction, derivation.best) if s is not None and s.form}
    if not solutions:
        yield "There is no approximant in numbers to check."
        return
    yield r"Last, we test the closed form. Each figure is a relative mismatch.\nopagebreak"
    yield f"\\begin{{center}}\n\\begin{{tabular}}{{l{'l' * len(solutions)}}}\n\\toprule"
    yield " & ".join(["The closed form", *solutions]) + " \\\\\n\\midrule"
    for row in zip(*(solution.checks() for solution in solutions.values())):
        yield " & ".join([row[0].name, *map(_verdict, row)]) + r" \\"
    yield "\\bottomrule\n\\end{tabular}\n\\end{center}"


def _heading(solution: Solution) -> str:
    return (
        "exact"
        if solution.is_exact
        else "fitted"
        if solution.form_kind == "fitted"
        else f"$N = {solution.order}$"
    )


def _verdict(check: Check) -> str:
    is_shown = check.measure is not None and 0 < check.measure < 1e300
    return ("yes" if check.passed else "no") + (
        f" (${number_tex(f'{check.measure:.0e}')}$)" if is_shown else ""
    )
