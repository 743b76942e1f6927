"""Stand-alone source code for a closed form and its derivatives."""

import keyword
import re
import textwrap
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import sympy
from sympy import Expr
from sympy.printing.c import reserved_words

from .. import limits
from ..errors import InputError
from ..language.parser import FUNCTIONS
from ..language.symbols import listing
from ..numerics import error_text
from ..solving.solution import Solution
from .routines import Polynomial, Program, Routine, X, build_program, worst_error

_RESERVED = {*keyword.kwlist, *reserved_words, *FUNCTIONS, *"math abs min pow end function real sum range len "
             "reversed gamma fabs fmin main size numel horner approximant nargin otherwise x k y0 y1 yn j0 j1 jn".split()}  # fmt: skip


@dataclass(frozen=True)
class Unit:
    name: str
    program: Program

    def routine_name(self, routine: Routine) -> str:
        return f"{self.name}_d{routine.derivative}" if routine.derivative else self.name


def emit(solution: Solution, language: str = "python", derivatives: int | None = None) -> str:
    """Source code in "python", "c", "fortran" or "matlab" that needs only the standard library.

    It defines f, f_d1, f_d2, ... under the name of the problem's function, up to the order of the
    equation or `derivatives`. MATLAB gets one entry point, `approximant(x, k)`. If cancellation
    costs more than three of a double's digits, the code says so and a UserWarning is issued.
    """
    if language not in _WRITERS:
        raise InputError(f"language must be one of {listing(_WRITERS)}; got {language!r}")
    if not isinstance(solution, Solution):
        raise InputError(f"emit takes the result of solve, resum or pade; got {type(solution).__name__}")
    orders = solution.problem.recurrence.system.orders.values() if solution.problem else []
    highest = limits.whole_number("derivatives", max([2, *orders]) if derivatives is None else derivatives, 0, limits.DERIVATIVE)
    notes = [f"Problem: {solution.problem}"] if solution.problem else []
    notes.append(f"Approximant of order {solution.order}: {solution.form}")
    units: list[Unit] = []
    for function, closed in solution._closed().items():
        units.append(Unit(_identifier(function, units), build_program(closed, highest)))
        if not all(abs(c) < 1e305 for array in units[-1].program.arrays.values() for c in array):
            raise InputError("the closed form's coefficients overflow double precision; rescale the variable")
        notes.append(f"{units[-1].name}(x) is {function} at {solution.variable} = x, and {units[-1].name}_dK is its K-th derivative.")
        error, derivative, x = worst_error(units[-1].program, closed)
        if error > 2e-13:
            notes.append(f"Warning: cancellation leaves a relative error of {error:.0e} in derivative {derivative} of {function} near {x:.3g}.")
            warnings.warn(notes[-1].removeprefix("Warning: "), stacklevel=2)
    if solution._curve.reference is not None:
        notes.append(f"Largest measured error of the closed form: {error_text(solution.max_error())}")
    # The problem is the user's text, so nothing that could end a comment is let through.
    safe = (re.sub(r"[^ -~]|[\\?{}]", " ", note).replace("*/", "* /").replace("/*", "/ *").replace("coding", "co ding") for note in notes)
    return "\n".join(_WRITERS[language]([line for note in safe for line in textwrap.wrap(note, 96)], units)) + "\n"


def _identifier(function: str, earlier: list[Unit]) -> str:
    name = re.sub(r"[^A-Za-z0-9_]", "_", function)[:30]
    is_local = re.fullmatch(r"w|(r?[pq]|t)[0-9]+|_.*|[0-9].*|.*_(d[0-9]+|n[0-9]+|p|q)", name.lower())
    name = f"approx_{name}_fn" if name.lower() in _RESERVED or name in _RESERVED or is_local else name
    return f"{name}_{len(earlier) + 1}" if name.lower() in {unit.name.lower() for unit in earlier} else name


def _numbers(values: list[float], indent: str, exponent: str = "e", ending: str = "") -> Iterator[str]:
    rows = [", ".join(f"{v:.16e}".replace("e", exponent) for v in values[i : i + 3]) for i in range(0, len(values), 3)]
    for i, row in enumerate(rows):
        yield f"{indent}{row}{',' * (i < len(rows) - 1)}{ending}"


def _near(routine: Routine) -> tuple[Expr, Expr]:
    offset = X - sympy.Float(routine.centre, 17) if routine.centre else X
    return offset, sympy.Float(routine.radius, 17)


def _python(notes: list[str], units: list[Unit]) -> Iterator[str]:
    yield from (f"# {note}" for note in notes)
    yield '\nimport math\n\n\ndef horner(c, w, k):\n    """The k-th derivative at w of the polynomial with coefficients c."""'
    yield "    total = 0.0\n    for n in range(len(c) - 1, k - 1, -1):\n        total = total * w + c[n] * math.perm(n, k)\n    return total\n"
    for unit in units:
        for name, values in unit.program.arrays.items():
            yield from (f"\n{unit.name}_{name} = [", *_numbers(values, "    "), "]")
        for routine in unit.program.routines:
            offset, radius = map(sympy.pycode, _near(routine))
            yield f"\n\ndef {unit.routine_name(routine)}(x):\n    if abs({offset}) < {radius}:"
            yield f"        return horner({unit.name}_{routine.near}, ({offset}) / {radius}, 0)"
            for target, step in routine.steps:
                is_sum = isinstance(step, Polynomial)
                yield f"    {target} = " + (f"horner({unit.name}_{step.array}, {step.at}, {step.derivative})" if is_sum else _real_python(step))
            yield f"    return {_real_python(routine.result)}"


def _real_python(expr: Expr) -> str:
    """Python's ** would return a complex number past a branch point; math.pow refuses to."""
    real_power = sympy.Function("pow")
    guarded = expr.replace(lambda e: e.is_Pow and not e.exp.is_Integer, lambda e: real_power(*e.args))
    return str(sympy.pycode(guarded, user_functions={"pow": "math.pow"}))


def _c(notes: list[str], units: list[Unit]) -> Iterator[str]:
    yield from (f"/* {note} */" for note in notes)
    yield "\n#include <math.h>\n\n/* The k-th derivative at w of the polynomial with the `size` coefficients c. */"
    yield "static double horner(const double *c, int size, double w, int k)\n{\n    double total = 0.0;"
    yield "    for (int n = size - 1; n >= k; n--) {\n        double term = c[n];\n        for (int i = 0; i < k; i++)"
    yield "            term *= n - i;\n        total = total * w + term;\n    }\n    return total;\n}"
    for unit in units:
        arrays = unit.program.arrays
        for name, values in arrays.items():
            yield from (f"\nstatic const double {unit.name}_{name}[] = {{", *_numbers(values, "    "), "};")
        for routine in unit.program.routines:
            offset, radius = map(sympy.ccode, _near(routine))
            yield f"\ndouble {unit.routine_name(routine)}(double x)\n{{\n    if (fabs({offset}) < {radius})"
            yield f"        return horner({unit.name}_{routine.near}, {len(arrays[routine.near])}, ({offset}) / {radius}, 0);"
            for target, step in routine.steps:
                if isinstance(step, Polynomial):
                    yield f"    const double {target} = horner({unit.name}_{step.array}, {len(arrays[step.array])}, {step.at}, {step.derivative});"
                else:
                    yield f"    const double {target} = {sympy.ccode(_floated(step), math_macros={})};"
            yield f"    return {sympy.ccode(_floated(routine.result), math_macros={})};\n}}"


def _floated(expr: Expr) -> Expr:
    """Constants such as pi, and integers past 32 bits, as plain doubles."""
    atoms = [a for a in expr.atoms(sympy.NumberSymbol, sympy.Rational) if not a.is_Rational or max(abs(a.p), a.q) > 2**31 - 1]
    return expr.xreplace({atom: sympy.Float(atom.evalf(17), 17) for atom in atoms})


def _fortran(notes: list[str], units: list[Unit]) -> Iterator[str]:
    def assign(target: object, expr: Expr) -> str:
        code = sympy.fcode(_floated(expr), assign_to=str(target), source_format="free", standard=2008, user_functions={n: n for n in FUNCTIONS})
        return textwrap.indent(code, "    ")

    yield from (f"! {note}" for note in notes)
    yield "module approximant\n  implicit none\n  private"
    yield from (f"  public :: {listing(map(unit.routine_name, unit.program.routines))}" for unit in units)
    for unit in units:
        for name, values in unit.program.arrays.items():
            yield f"  double precision, parameter :: {unit.name}_{name}(0:{len(values) - 1}) = [ &"
            yield from (*_numbers(values, "    ", "d", " &"), "  ]")
    yield "contains\n\n  ! The k-th derivative at w of the polynomial with coefficients c."
    yield "  pure function horner(c, w, k) result(total)\n    double precision, intent(in) :: c(0:), w\n    integer, intent(in) :: k"
    yield "    double precision :: total, term\n    integer :: n, i\n    total = 0d0\n    do n = ubound(c, 1), k, -1\n      term = c(n)"
    yield "      do i = 0, k - 1\n        term = term * (n - i)\n      end do\n      total = total * w + term\n    end do\n  end function"
    for unit in units:
        for routine in unit.program.routines:
            name = unit.routine_name(routine)
            offset, radius = (sympy.fcode(e, source_format="free") for e in _near(routine))
            yield f"\n  elemental double precision function {name}(x)\n    double precision, intent(in) :: x"
            yield from (f"    double precision :: {listing(t for t, _ in routine.steps[i : i + 12])}" for i in range(0, len(routine.steps), 12))
            yield f"    if (abs({offset}) < {radius}) then\n      {name} = horner({unit.name}_{routine.near}, &"
            yield f"        ({offset}) / {radius}, 0)\n      return\n    end if"
            for target, step in routine.steps:
                is_sum = isinstance(step, Polynomial)
                yield f"    {target} = horner({unit.name}_{step.array}, {step.at}, {step.derivative})" if is_sum else assign(target, step)
            yield f"{assign(name, routine.result)}\n  end function"
    yield "end module"


def _matlab(notes: list[str], units: list[Unit]) -> Iterator[str]:
    yield f"function [{listing(f'{unit.name}_value' for unit in units)}] = approximant(x, k)"
    yield "% The k-th derivative, by default the value, at each element of x. Save this as approximant.m."
    yield from (f"% {note}" for note in notes)
    yield "if nargin < 2\n    k = 0;\nend"
    for unit in units:
        yield f"derivatives = {{{listing('@' + unit.routine_name(r) for r in unit.program.routines)}}};"
        yield f"{unit.name}_value = arrayfun(derivatives{{k + 1}}, x);"
    yield "end\n\nfunction total = horner(c, w, k)\ntotal = 0;\nfor n = numel(c) - 1:-1:k"
    yield "    total = total * w + c(n + 1) * prod(n - k + 1:n);\nend\nend"
    for unit in units:
        for name, values in unit.program.arrays.items():
            yield from (f"\nfunction c = {unit.name}_{name}()\nc = [ ...", *_numbers(values, "    ", ending=" ..."), "];\nend")
        for routine in unit.program.routines:
            offset, radius = map(sympy.octave_code, _near(routine))
            yield f"\nfunction result = {unit.routine_name(routine)}(x)\nif abs({offset}) < {radius}"
            yield f"    result = horner({unit.name}_{routine.near}(), ({offset}) / {radius}, 0);\n    return\nend"
            for target, step in routine.steps:
                is_sum = isinstance(step, Polynomial)
                yield f"{target} = " + (f"horner({unit.name}_{step.array}(), {step.at}, {step.derivative});" if is_sum else f"{sympy.octave_code(step)};")
            yield f"result = {sympy.octave_code(routine.result)};\nend"


_WRITERS = {"python": _python, "c": _c, "fortran": _fortran, "matlab": _matlab}
