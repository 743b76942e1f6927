"""The same work done by what a user would pick instead, each at its best settings."""

import ast
import math
import subprocess
from fractions import Fraction

import mpmath
import numpy as np
import sympy
from scipy.integrate import solve_bvp
from scipy.special import k0e, k1e


def _as_text(poly):
    return "+".join(f"({c})*k^{i}*c^{j}" for (i, j), c in poly.terms())


def pari_roots(pair):
    """Seconds, and the real roots in c. Eliminating k, the variable of lower degree, is the fast way."""
    script = (
        f"default(parisizemax, 2^32)\nk; c; p = {_as_text(pair[0])}; q = {_as_text(pair[1])};\n"
        "t = getwalltime(); r = polresultant(p, q, k); r = polrootsreal(r / c^valuation(r, c));"
        'print(getwalltime() - t); for(i = 1, #r, printf("%.17g\\n", r[i]))\n'
    )
    lines = subprocess.run(["gp", "-q"], input=script, capture_output=True, text=True, check=True).stdout
    milliseconds, *roots = lines.replace(" e", "e").split()
    return int(milliseconds) / 1000, [float(root) for root in roots]


def singular_resultant(pair):
    """Seconds, and the resultant's coefficients. Singular is not charged for finding the roots."""
    script = (
        f'system("--ticks-per-sec", 1000); ring R = 0, (k, c), lp; poly p = {_as_text(pair[0])};\n'
        f"poly q = {_as_text(pair[1])}; int t = rtimer; poly r = resultant(p, q, k); rtimer - t;\n"
        'print("[" + string(ideal(coeffs(r, c))) + "]"); quit;\n'
    )
    lines = subprocess.run(
        ["Singular", "-q"], input=script, capture_output=True, text=True, check=True
    ).stdout
    milliseconds, coefficients = lines.split()
    return int(milliseconds) / 1000, ast.literal_eval(coefficients)


def sympy_solutions(pair):
    k, c = sympy.symbols("k c")
    equations = [sum(int(value) * k ** int(i) * c ** int(j) for (i, j), value in p.terms()) for p in pair]
    points = [
        [complex(value.evalf(20)) for value in point]
        for point in sympy.solve(equations, [k, c], check=False, simplify=False)
    ]
    return [
        [z.real for z in point] for point in points if point[1] and all(abs(z.imag) < 1e-12 for z in point)
    ]


def mpmath_shooting(slope_at_wall, slope_far, guess, length):
    """kappa to 30 digits. `length` is the shortest domain, and `tol` the loosest, that gives them."""
    with mpmath.workdps(32):

        def miss(kappa):
            f = mpmath.odefun(lambda x, y: [y[1], y[2], -y[0] * y[2] / 2], 0, [0, slope_at_wall, kappa])
            return f(length)[1] - slope_far

        start = mpmath.mpf(guess)
        return mpmath.findroot(miss, (start, start + mpmath.mpf("1e-5")), tol=1e-19, verify=False)


def scipy_layer(slope_at_wall, slope_far, length, tolerance):
    x = np.linspace(0, length, 200)
    decay, change = np.exp(-0.6 * x), slope_at_wall - slope_far
    guess = [slope_far * x + change * (1 - decay) / 0.6, slope_far + change * decay, -0.6 * change * decay]

    def jacobian(x, y):
        zero, one = np.zeros_like(x), np.ones_like(x)
        return np.array([[zero, one, zero], [zero, zero, one], [-y[2] / 2, zero, -y[0] / 2]])

    return solve_bvp(
        lambda x, y: np.array([y[1], y[2], -y[0] * y[2] / 2]),
        lambda a, b: np.array([a[0], a[1] - slope_at_wall, b[1] - slope_far]),
        x,
        np.array(guess),
        fun_jac=jacobian,
        tol=tolerance,
        max_nodes=10**5,
    )


def scipy_monopole(length, tolerance):
    r = np.linspace(0, length, 200)
    guess = -2.4 / np.cosh(r / 1.7) ** 2
    return solve_bvp(
        lambda r, y: np.array([y[1], y[0] + y[0] ** 2]),
        lambda a, b: np.array([a[1], b[1] + b[0] * k1e(length) / k0e(length)]),
        r,
        np.array([guess, np.gradient(guess, r)]),
        S=np.array([[0, 0], [0, -1.0]]),
        fun_jac=lambda r, y: np.array([[0 * r, 0 * r + 1], [1 + 2 * y[0], 0 * r]]),
        tol=tolerance,
        max_nodes=10**5,
    )


def undetermined_coefficients(order):
    """The Blasius series as a script would find it: substitute, expand once, solve power by power."""
    x, kappa = sympy.symbols("eta kappa")
    unknowns = sympy.symbols(f"a3:{order + 1}")
    f = kappa * x**2 * Fraction(1, 2) + sum(a * x**n for n, a in enumerate(unknowns, 3))
    residual = sympy.collect(sympy.expand(2 * f.diff(x, 3) + f * f.diff(x, 2)), x, evaluate=False)
    found = {}
    for n, a in enumerate(unknowns):
        found[a] = sympy.solve(residual[x**n].subs(found), a)[0]
    return [0, 0, kappa / 2, *found.values()]


def heyoka_blasius(digits):
    """Newton's method on f'(L) = 1 from three digits, with twice the digits at each step."""
    import heyoka as hy  # only this row needs it

    hy.llvm_state.set_diskcache_enabled(False)
    hy.llvm_state.clear_memcache()  # so that every run compiles, as a user's does
    f, u, v, df, du, dv = hy.make_vars("f", "u", "v", "df", "du", "dv")
    flow = [(f, u), (u, v), (v, -f * v / 2)]
    variations = [(df, du), (du, dv), (dv, -(df * v + f * dv) / 2)]
    ladder = [digits + 2]
    while ladder[0] > 8:
        ladder.insert(0, ladder[0] // 2 + 1)
    kappa = hy.real("0.332", 64)
    for goal in ladder:
        bits = int(3.33 * goal) + 12
        zero, one, kappa = hy.real(0, bits), hy.real(1, bits), hy.real(kappa, bits)
        start = [zero, zero, kappa, zero, zero, one]
        march = hy.taylor_adaptive(flow + variations, start, fp_type=hy.real, compact_mode=True)
        # 1 - f' falls like exp(-(x - 1.72)^2/4).
        march.propagate_until(hy.real(1.72 + 2 * math.sqrt(goal * math.log(10)), bits))
        kappa -= (march.state[1] - one) / march.state[4]
    return str(kappa)
