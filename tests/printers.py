"""Random equations and series, printed by SymPy's own printers and read back.

`python tests/printers.py 1000` counts how many of each come back equal, are refused, or are misread.
"""

import random
import sys
from collections import Counter
from functools import partial

import sympy
from sympy import Rational, Symbol
from sympy.printing.maple import maple_code

import symapprox as sa
from symapprox.model.functions import in_sympys_terms

PRINTERS = {
    "str": str,
    "latex": sympy.latex,
    "mathematica": partial(sympy.mathematica_code, strict=False),
    "maple": partial(maple_code, strict=False),
    "octave": partial(sympy.octave_code, strict=False),
}
PARAMETERS = sympy.symbols("a b k beta lambda Pr c_1")
CALLS = [
    *(sympy.exp, sympy.sin, sympy.cos, sympy.tan, sympy.sinh, sympy.tanh, sympy.atan, sympy.asinh, sympy.erf),
    lambda u: sympy.sqrt(1 + u**2),
    lambda u: sympy.cbrt(2 + u),
    lambda u: sympy.log(2 + u),
    lambda u: sympy.sech(u),
    lambda u: 1 / (3 + u),
    lambda u: sympy.besselj(0, 2 + u),
    lambda u: sympy.airyai(u),
    lambda u: 2**u,
]


def constant(rng):
    number = rng.choice([Rational(rng.randint(1, 9), rng.randint(1, 6)), sympy.Integer(rng.randint(1, 12))])
    others = [sympy.pi, sympy.E, sympy.sqrt(2), sympy.Float("0.25"), sympy.Float("1.5e-7"), *PARAMETERS]
    return rng.choice([1, -1]) * number * rng.choice([1, 1, 1, rng.choice(others)])


def term(rng, atoms, depth=2):
    factors = []
    for _ in range(rng.randint(1, 2)):
        kind, atom = rng.random(), rng.choice(atoms)
        if depth and kind < 0.3:
            atom = rng.choice(CALLS)(term(rng, atoms, depth - 1 if kind < 0.1 else 0) / 7)
        elif depth and kind < 0.45:
            atom = term(rng, atoms, depth - 1) + constant(rng)
        factors.append(atom ** rng.choice([1, 1, 1, 2, 3]))
    return constant(rng) * sympy.Mul(*factors)


def equations(rng):
    x = Symbol(rng.choice(["x", "t", "r", "eta", "xi", "z"]))
    functions = [
        sympy.Function(n)(x) for n in rng.sample(["f", "y", "u", "theta", "G", "psi"], rng.choice([1, 1, 2]))
    ]
    orders = {f: rng.randint(1, 4) for f in functions}
    atoms = [x, *(f.diff(x, k) for f in functions for k in range(orders[f]))]
    found = []
    for f, order in orders.items():
        top = f.diff(x, order)
        if order > 1 and rng.random() < 0.2:
            top = sympy.Derivative((1 + x**2) * f.diff(x, order - 1), x)
        found.append(sympy.Eq(top + term(rng, atoms), term(rng, atoms) + term(rng, atoms), evaluate=False))
        found += (
            sympy.Eq(f.diff(x, k).subs(x, 0), Rational(rng.randint(0, 2), 40))
            for k in range(rng.randint(0, order))
        )
    return found


def series(rng):
    x, order = Symbol(rng.choice(["x", "x", "t", "z"])), rng.randint(2, 7)
    units = [1, 1, 1, sympy.I, 1 + sympy.I, sympy.log(2)]
    coefficients = [
        constant(rng) * rng.choice(units) + rng.choice([0, 0, constant(rng)]) for _ in range(order + 1)
    ]
    coefficients[rng.randrange(order + 1)] = sympy.S.Zero
    return x, coefficients


def are_equal(first, second):
    """At arbitrary values of all that is unknown, so that no spelling of ours is relied on."""
    both = [in_sympys_terms(e).doit() for e in (first, second)]
    for kind in (sympy.Derivative, sympy.core.function.AppliedUndef, Symbol):
        parts = sorted(both[0].atoms(kind) | both[1].atoms(kind), key=str)
        values = {part: Rational(3 + i + len(kind.__name__), 97) for i, part in enumerate(parts)}
        both = [e.xreplace(values) for e in both]
    left, right = (e.evalf(30) for e in both)
    return bool(abs(left - right) <= 1e-12 * (abs(left) + abs(right)))


def equation_outcome(seed, printer):
    stated = equations(random.Random(seed))
    if printer == "octave":  # which prints the derivative of nothing but a function
        stated = [e.func(e.lhs.doit(), e.rhs, evaluate=False) if e.lhs.is_Add else e for e in stated]
    try:
        problem = sa.Problem("\n".join(map(PRINTERS[printer], stated)))
    except sa.InputError:
        return "refused"
    differential = [e for e in stated if not e.rhs.is_Rational or e.lhs.is_Add]
    is_same = all(
        are_equal(e.lhs - e.rhs, read.lhs) for e, read in zip(differential, problem.equations, strict=True)
    )
    return "equal" if is_same and problem.spec.conditions == sa.Problem(stated).spec.conditions else "misread"


def series_outcome(seed, printer):
    rng = random.Random(seed)
    x, coefficients = series(rng)
    whole = sum(c * x**n for n, c in enumerate(coefficients)) + sympy.O(x ** len(coefficients))
    try:
        read = sa.Series(PRINTERS[printer](rng.choice([whole, whole, coefficients])))
    except sa.InputError:
        return "refused"
    is_same = len(read) == len(coefficients) and all(map(are_equal, coefficients, read.coefficients))
    return "equal" if is_same else "misread"


if __name__ == "__main__":
    for outcome in (equation_outcome, series_outcome):
        for name in PRINTERS:
            found = {seed: outcome(seed, name) for seed in range(int(sys.argv[1]))}
            others = [seed for seed, word in found.items() if word != "equal"]
            print(outcome.__name__, name, dict(Counter(found.values())), others[:10], flush=True)
