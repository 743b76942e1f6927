"""Random problems whose solutions are known, because the solution is picked first.

Each is posed in random units from 1e-30 to 1e30, may have a feature far beyond its first layer, and may be
a near miss that has no solution. Half are on the half line, and half on other domains.
The test suite tries a few. To try many:

    python tests/known_solutions.py 1000
"""

import random
import signal
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from itertools import repeat

import mpmath
import sympy
from sympy import Rational, cosh, exp, sqrt, tanh

import symapprox as sa

PATIENCE = 40  # seconds for one problem of a long run

x = sympy.Symbol("x")
y, slope, curvature = sympy.symbols("y y' y''")


@dataclass
class Case:
    text: str
    constants: dict | None  # None if there is no solution
    functions: dict = field(default_factory=dict)  # the solution, as far as it has a formula
    places: list = field(default_factory=list)
    branch: int = 0
    up_to: object = None


def typed(expr):
    return str(sympy.S(expr).xreplace({sympy.E: sympy.Symbol("exp(1)")}))


def number(rng, low, high):
    return Rational(rng.randint(round(10 * low), round(10 * high)), 10)


def unit(rng):
    return Rational(10) ** rng.choice([0, rng.randint(-5, 5), rng.randint(-30, 30)])


def tiny(rng):
    return rng.choice((1, -1)) * Rational(10) ** -rng.choice([rng.randint(2, 12), rng.randint(12, 30)])


def profile(rng):
    """A function that tends to 0, and the places where something happens to it."""
    rate, late = number(rng, 0.5, 2), rng.choice([rng.randint(8, 40), rng.randint(40, 150)])
    width = rng.choice([1, 1, Rational(1, 10), 3])
    layer = rng.choice(
        [
            exp(-rate * x),
            (1 + x) * exp(-rate * x),
            exp(-rate * x**2),
            exp(-rate * x) * sympy.cos(2 * x),
            1 / cosh(rate * x),
            (1 + rate * x) ** -rng.randint(1, 4),
            0,
        ]
    )
    s = (x - late) / width
    features = [
        exp(-(s**2)),
        s * exp(-(s**2)),
        1 - tanh(s),
        1 / cosh(s) ** 2,
        (x / late) ** 30 * exp(30 - 30 * x / late),
    ]
    feature = rng.choice(features) if layer == 0 or rng.random() < 0.5 else 0
    height = rng.choice([1, -3, Rational(1, 10**6)])
    return number(rng, 0.5, 3) * layer + height * feature, [
        Rational(7, 10),
        4,
        late + Rational(width, 2),
        3 * late,
    ]


def forced(rng):
    """An operator of the first or second order, driven so that the solution is the one that was picked."""
    length, size, k = unit(rng), unit(rng), number(rng, 0.3, 1.5)
    shape, places = profile(rng)
    kind = rng.choice(
        ["integral", "relaxing", "cubic", "drifting", "held", "held", "held cubic", "free level"]
    )
    level = 0 if "cubic" in kind else rng.choice([0, 1, number(rng, -3, 3)])
    solution = size * (level + shape.subs(x, x / length))
    u, du, ddu = y / size - level, slope * length / size, curvature * length**2 / size
    operator = {
        "integral": du,
        "relaxing": du + k * u,
        "cubic": du + k * u + u**3,
        "drifting": ddu + k * du,
        "held": ddu - k**2 * u,
        "held cubic": ddu - k**2 * u - u**3 / 10,
        "free level": ddu + k * du,
    }[kind]
    drive = operator.subs({y: solution, slope: solution.diff(x), curvature: solution.diff(x, 2)})
    start, rise, end = solution.subs(x, 0), solution.diff(x).subs(x, 0), size * level
    statements = [f"{typed(operator)} = {typed(drive)}", f"y(0) = {typed(start)}"]
    constants = {"y(oo)": end, "y'(0)": rise}
    if kind == "drifting":
        statements.append(f"y'(0) = {typed(rise)}")
    if kind in ("held", "held cubic", "free level"):
        statements.append(f"y(oo) = {typed(end)}")
    elif kind in ("integral", "drifting") and rng.random() < 0.4:  # one condition more than it takes
        miss = rng.choice([0, tiny(rng), tiny(rng)])
        statements.append(f"y(oo) = {typed(end + size * miss)}")
        constants = None if miss else constants
    return Case("; ".join(statements), constants, {"y": solution}, [length * place for place in places])


def autonomous(rng):
    """Classical solutions, in random units."""
    L, S, a = unit(rng), unit(rng), number(rng, 0.5, 3)
    c, t = sqrt(1 + a), x / L
    equation, conditions, solution, more = rng.choice(
        [
            (curvature * L**2 - y**3 / S**2 + y, f"y(0) = 0; y(oo) = {S}", S * tanh(t / sqrt(2)), {}),
            (curvature * L**2 - y + y**3 / S**2, "y'(0) = 0; y(oo) = 0", S * sqrt(2) / cosh(t), {}),
            (
                curvature * L**2 - a**2 * y,
                f"y(0) = {S}; y(oo) = 0; G = limit(y exp({a / L} x))",
                S * exp(-a * t),
                {"G": S},
            ),
            (
                curvature * L**2 - 6 * y**2 / S,
                f"y(0) = {S}; y(oo) = 0; K = limit(x^2 y)",
                S / (1 + t) ** 2,
                {"K": S * L**2},
            ),
            (slope * L + y**2 / S, f"y(0) = {S}; K = limit(x y)", S / (1 + t), {"K": S * L}),
            (curvature * L**2 + 2 * x * slope, f"y(0) = 0; y(oo) = {S}", S * sympy.erf(t), {}),
            (
                sympy.Symbol("y'''") * L**3 + (y * curvature - slope**2) * L**2 / S - a * slope * L,
                f"y(0) = 0; y'(0) = {S / L}; y'(oo) = 0",
                S * (1 - exp(-c * t)) / c,
                {"y(oo)": S / c},
            ),
        ]
    )
    starts = {"y" + "'" * k + "(0)": solution.diff(x, k).subs(x, 0) for k in range(3)}
    places = [L * place for place in (Rational(3, 10), 2, 9, 200)]
    return Case(
        f"{typed(equation)} = 0; {conditions}", {"y(oo)": 0, **starts, **more}, {"y": solution}, places
    )


def near_an_unstable_state(rng):
    """It lingers there for as long as a tiny number takes to grow."""
    L, S, miss = unit(rng), unit(rng), tiny(rng)
    seed, kind = abs(miss), rng.choice(["logistic", "bistable", "epidemic", "saddle", "slow"])
    places = [L * place for place in (1, 20, int(-sympy.log(seed)), 300)]
    if kind == "logistic":
        solution = S / (1 + (1 / seed - 1) * exp(-x / L))
        return Case(f"{L} y' = y (1 - y/({S})); y(0) = {S * seed}", {"y(oo)": S}, {"y": solution}, places)
    if kind == "bistable":  # u' = u - u^3 for u = y/S - 2
        solution = S * (2 + miss / sqrt(miss**2 + (1 - miss**2) * exp(-2 * x / L)))
        text = f"{L / S} y' = (y/({S}) - 2) - (y/({S}) - 2)^3; y(0) = {S * (2 + miss)}"
        return Case(text, {"y(oo)": S * (2 + sympy.sign(miss))}, {"y": solution}, places)
    if kind == "epidemic":
        R = number(rng, 1.5, 4)
        text = f"{L} S' = -S I/({S}); {L} I' = S I/({S}) - I/({R}); S(0) = {S}; I(0) = {S * seed}"
        return Case(text, {"S(oo)": -S * sympy.LambertW(-R * exp(-R * (1 + seed))) / R, "I(oo)": 0})
    if kind == "slow":  # a second function that hardly moves while the first one settles
        text = f"{L} y' = -y; {L} z' = {seed} z (1 - z); y(0) = {S}; z(0) = 1/2"
        return Case(text, {"y(oo)": 0, "z(oo)": 1}, {"y": S * exp(-x / L)}, places)
    return Case(f"{L**2} y'' = y; y(0) = {S}; y'(0) = {S * (miss - 1) / L}", None)


def overdetermined(rng):
    """Two conditions at infinity and one unknown, which meets both only by design."""
    L, S, a, b = unit(rng), unit(rng), number(rng, 0.5, 2), number(rng, 0.5, 2)
    miss = rng.choice([0, tiny(rng), tiny(rng)])
    second = rng.choice(
        [
            f"{L**2} v'' = {b**2} v; v(0) = 1; v'(0) = {b / a / S} u'(0) + ({miss / L}); v(oo) = 0",
            f"{L} v' = u; v(0) = 0; v(oo) = {S * (1 + miss) / a}",
        ]
    )
    constants = None if miss else {"u'(0)": -a * S / L, "v'(0)": -b / L}
    text = f"{L**2} u'' = {a**2} u; u(0) = {S}; u(oo) = 0; {second}"
    return Case(text, constants, {"u": S * exp(-a * x / L)}, [L, 30 * L])


def driven(operator, solution):
    """The equation whose left side is `operator`, and which has this solution."""
    drive = operator.subs({y: solution, slope: solution.diff(x), curvature: solution.diff(x, 2)})
    return f"{typed(operator)} = {typed(drive)}"


def with_starts(solution, point, more=()):
    return {"y" + "'" * k + f"({point})": solution.diff(x, k).subs(x, point) for k in range(2)} | dict(more)


def on_an_interval(rng):
    """With a thin layer at either end, or a narrow bump inside. A monotone operator makes it unique."""
    L, S, thin = unit(rng), unit(rng), rng.choice([1, 3, 30, 300])
    t = x / L
    shape = rng.choice(
        [exp(-thin * t), exp(thin * (t - 1)), exp(-thin * (t - Rational(2, 5)) ** 2), 1 / (1 + thin * t)]
    )
    solution = S * (shape + number(rng, -1, 1) * sympy.cos(3 * t))
    operator = (curvature * L**2 / thin**2 + number(rng, -1, 1) * slope * L / thin - y) / S - rng.choice(
        [0, 1]
    ) * (y / S) ** 3
    k = rng.choice([0, 1])
    far = f"y{chr(39) * k}({L}) = {typed(solution.diff(x, k).subs(x, L))}"
    text = f"{driven(operator, solution)}; y(0) = {typed(solution.subs(x, 0))}; {far}"
    return Case(text, with_starts(solution, 0), {"y": solution}, [L / 1000, L * Rational(2, 5), L])


def on_the_whole_line(rng):
    L, S, a = unit(rng), unit(rng), number(rng, 0.1, 0.4)
    t, u, du, ddu = x / L, y / S, slope * L / S, curvature * L**2 / S
    places = [L * place for place in (-60, -2, Rational(1, 2), 9)]
    if rng.random() < 0.4:  # Nagumo's front, and its speed
        solution, c = S / (1 + exp(t / sqrt(2))), sympy.Symbol("c")
        ends = f"y(-oo) = {S}; y(0) = {S / 2}; y(oo) = 0"
        text = f"{typed(ddu + c * du + u * (1 - u) * (u - a))} = 0; {ends}; unknown: c"
        return Case(text, with_starts(solution, 0, {"c": (1 - 2 * a) / sqrt(2)}), {"y": solution}, places)
    centre = rng.choice([0, 1, -7])
    solution = S * rng.choice([exp(-((t - centre) ** 2)), 1 / cosh(t - centre), t / (1 + t**2) ** 2])
    text = f"{driven(ddu + a * du - u - rng.choice([0, 1]) * u**3, solution)}; y(-oo) = 0; y(oo) = 0"
    return Case(text, with_starts(solution, 0), {"y": solution}, places)


def with_a_free_end(rng):
    """A first zero, a collapse, a front, or an obstacle that is met with no slope."""
    L, S, a = unit(rng), unit(rng), number(rng, 0.5, 3)
    t, start, found = x / L, f"y(0) = {S}", "y(z) = 0; unknown: z"
    text, solution, end = rng.choice(
        [
            (
                f"y'' + 2y'/x + {(a / L) ** 2} y = 0; {start}; y'(0) = 0; {found}",
                S * sympy.sin(a * t) / (a * t),
                sympy.pi / a,
            ),
            (f"y y' = {-a * S**2 / (2 * L)}; {start}; {found}", S * sqrt(1 - a * t), 1 / a),
            (f"y'' = {12 * (a / L) ** 2 * S} sqrt(y/({S})); {start}; y(oo) = 0", S * (1 - a * t) ** 4, 1 / a),
            (f"y'' = {2 * (a / L) ** 2 * S}; {start}; y'(z) = 0; {found}", S * (1 - a * t) ** 2, 1 / a),
        ]
    )
    constants = with_starts(solution, 0, dict.fromkeys(["z", "x_front"], L * end))
    return Case(text, constants, {"y": solution}, [L * end / 3, L * end * Rational(99, 100)])


def eigenvalue(rng):
    L, a, k = unit(rng), number(rng, 0.5, 3), rng.randint(0, 4)
    potential, ends, level = rng.choice(
        [
            (0, f"y(0) = 0; y({L}) = 0", ((k + 1) * sympy.pi) ** 2),
            ((a * x / L) ** 2, "y(-oo) = 0; y(oo) = 0", a * (2 * k + 1)),
            ((a * x / L) ** 2, f"y(0) = 0; y'(0) = {1 / L}; y(oo) = 0", a * (4 * k + 3)),
            (-(a + 5) * (a + 6) / cosh(x / L) ** 2, "y(-oo) = 0; y(oo) = 0", -((a + 5 - k) ** 2)),
        ]
    )
    return Case(f"-{L**2} y'' + ({typed(potential)}) y = E y; {ends}; unknown: E", {"E": level}, branch=k)


def unsettled(rng):
    L, S, a = unit(rng), unit(rng), number(rng, 0.5, 3)
    t = x / L
    solution = S * rng.choice([sympy.cos(a * t), t * sympy.sin(t), exp(t / 4), sympy.log(2 + t)])
    operator = (curvature * L**2 + y) / S + rng.choice([0, 1]) * (y / S) ** 3 / 10
    starts = "; ".join(f"{name} = {typed(value)}" for name, value in with_starts(solution, 0).items())
    return Case(f"{driven(operator, solution)}; {starts}", {}, {"y": solution}, [L / 2, 4 * L], up_to=4 * L)


HALF_LINE = [forced] * 5 + [autonomous] * 2 + [near_an_unstable_state] * 2 + [overdetermined]
ELSEWHERE = [on_an_interval, on_the_whole_line, with_a_free_end, eigenvalue] * 2 + [unsettled]


def case(seed, kinds):
    rng = random.Random(seed)
    return rng.choice(kinds)(rng)


def outcome(seed, kinds):
    """The status, with "WRONG" and the evidence if a claim is false."""
    problem, digits = case(seed, kinds), random.Random(seed).choice([6, 10, 15, 15, 25])
    try:
        solution = sa.solve(problem.text, digits=digits, branch=problem.branch, up_to=problem.up_to)
    except sa.InputError:
        return "refused", problem.constants is not None
    claims = [(name, c.value, c.error) for name, c in solution.constants.items()]
    if problem.constants is None:
        is_claimed = solution.status == "converged" or any(error is not None for _, _, error in claims)
        return "WRONG: there is no solution" if is_claimed else solution.status, False
    if "E" in problem.constants:  # the other constants depend on how its function is scaled
        claims = [claim for claim in claims if claim[0] == "E"]
    truths = [problem.constants[name] for name, _, _ in claims]
    for name, formula in problem.functions.items() if solution.status != "failed" else ():
        claims += [
            (f"{name}({at})", solution[name](at), solution[name].error_at(at)) for at in problem.places
        ]
        truths += [formula.subs(x, at) for at in problem.places]
    with mpmath.workdps(150):
        for (name, value, error), truth in zip(claims, truths):
            truth = mpmath.mpf(sympy.N(truth, 120, maxn=2000))
            if error is not None and not (error > 0 and abs(value - truth) <= error):
                figures = (mpmath.nstr(figure, 20) for figure in (value, error, truth))
                return "WRONG: {} = {} ± {}, not {}".format(name, *figures), True
    return solution.status, True


def _give_up(*_):
    raise KeyboardInterrupt  # which nothing in the package catches


def outcome_in_time(seed, kinds):
    signal.signal(signal.SIGALRM, _give_up)
    signal.alarm(PATIENCE)
    try:
        return outcome(seed, kinds)
    except KeyboardInterrupt:
        return "given up", case(seed, kinds).constants is not None
    finally:
        signal.alarm(0)


if __name__ == "__main__":
    seeds, tally = range(*map(int, sys.argv[1:])), Counter()
    with ProcessPoolExecutor() as pool:
        for domain, kinds in (("elsewhere", ELSEWHERE), ("half line", HALF_LINE)):
            for seed, (status, is_solvable) in zip(seeds, pool.map(outcome_in_time, seeds, repeat(kinds))):
                tally[domain, "solvable" if is_solvable else "no solution", status.partition(":")[0]] += 1
                if status.startswith("WRONG"):
                    print(seed, case(seed, kinds).text, status, sep="\n  ", flush=True)
    for kind, count in sorted(tally.items()):
        print(", ".join(kind), count, sep=": ")
    sys.exit(any(status == "WRONG" for _, _, status in tally))
