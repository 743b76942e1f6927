"""The far field as a formula: state at infinity, decaying tail, and its higher corrections."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import sympy
from sympy import Expr, Symbol

from .. import limits
from ..errors import LimitError
from ..frozen import Result, Table
from ..model.symbols import LIMIT, as_text, by_name, jet, sum_as_text
from ..series.exact import ExactField
from ..series.problem import Problem, ProblemSource, as_problem
from ..series.rings import UNDEFINED
from ..series.tape import Tape
from .background import Background, find_background
from .modes import (
    Linearisation,
    Mode,
    OutsideKinds,
    corrections,
    is_decaying,
    linearise,
    probes,
    steepness,
)
from .user_limits import limit_at_infinity


@dataclass(frozen=True, init=False, repr=False)
class FarField(Result):
    """How the solution of a problem behaves at infinity, found by dominant balance.

    `kind` is "exponential", "gaussian", "exponential with a prefactor", or "outside", and then
    `reason` says why. `terms` is how many decaying terms `expr` shows.

    >>> FarField("2f''' + f f'' = 0; f(0) = 0; f'(0) = 1; f'(oo) = 0; f(oo) = C", terms=2)
    f ~ C + G*exp(-C*x/2) + G**2*exp(-C*x)/(4*C) + ...
    """

    problem: Problem
    terms: int

    def __init__(self, problem: Problem | ProblemSource, terms: int = 3) -> None:
        vars(self).update(problem=as_problem(problem), terms=limits.whole_number("terms", terms, 1, 100))
        _ = self.background  # conditions that contradict the equation are refused here

    @cached_property
    def background(self) -> Background:
        return find_background(self.problem)

    @cached_property
    def _linearised(self) -> tuple[Linearisation | None, str]:
        try:
            linearisation = linearise(self.problem, self.background)
        except OutsideKinds as outside:
            return None, str(outside)
        except LimitError:
            return None, "the linearised equations are too large to solve exactly"
        return linearisation, "the decay oscillates" if linearisation.oscillates else ""

    @property
    def linearisation(self) -> Linearisation | None:
        return self._linearised[0]

    @property
    def reason(self) -> str:
        return self._linearised[1]

    @property
    def modes(self) -> list[Mode]:
        return self.linearisation.modes if self.linearisation and not self.reason else []

    @cached_property
    def _decaying(self) -> list[Mode]:
        """The modes that decay for the likeliest signs of the constants, slowest first."""
        modes = self.linearisation.modes if self.linearisation else []
        symbols = by_name(set().union(*(m.phase(sympy.S.One).free_symbols for m in modes)))
        choices = (
            sorted((m for m in modes if is_decaying(m, probe)), key=lambda m: steepness(m, probe))[::-1]
            for probe in probes(symbols)
        )
        return max(choices, key=len)

    @property
    def mode(self) -> Mode | None:
        return self._decaying[0] if self.modes else None

    def modes_of(self, function: str) -> list[Mode]:
        """The modes that one function's tail may have."""
        own = self.linearisation.own_modes.get(function, ()) if self.linearisation else ()
        return [mode for mode in self.modes if mode in own] or self.modes

    @cached_property
    def slowest_modes(self) -> dict[str, Mode]:
        """The slowest decaying mode of each function; empty if the tail is not known."""
        return {
            name: next((mode for mode in self._decaying if mode in self.modes_of(name)), self._decaying[0])
            for name in (self.problem.functions if self.modes else ())
        }

    def freedom_needed(self, values: dict[Symbol, Expr] | None = None) -> int | None:
        """How many free initial values it takes to reach the state at infinity, if that is known.

        One is used up by each solution of the linearised equations that does not decay and is
        not a far-field constant. Without `values`, the constants take their likeliest signs.
        """
        if self.linearisation is None:
            return None
        modes = self.linearisation.modes
        decaying = self._decaying if values is None else [m for m in modes if is_decaying(m, values)]
        return self.linearisation.order - len(decaying) - len(self.background.unknowns) + self.background.ties

    @property
    def kind(self) -> str:
        if self.mode is None:
            return "outside"
        if self.mode.curvature != 0:
            return "gaussian"
        assert self.linearisation is not None
        return "exponential" if self.linearisation.is_autonomous() else "exponential with a prefactor"

    @cached_property
    def amplitudes(self) -> dict[str, Symbol]:
        """A private symbol for the size of each function's tail."""
        return {name: Symbol(f"amplitude[{name}]") for name in self.problem.functions}

    def formula_for(self, definition: Expr, modes: Mapping[str, Mode]) -> Expr | None:
        """A derived constant's definition in terms of the far-field constants and `amplitudes`.
        None if it holds a limit that the state at infinity and these tails do not decide."""
        tails = {name: (self.amplitudes[name], mode) for name, mode in modes.items()}
        found = {
            call: limit_at_infinity(call.args[0], self.problem, self.background.states, tails)
            for call in definition.atoms(LIMIT)
        }
        return None if any(value is None for value in found.values()) else definition.xreplace(found)

    @cached_property
    def _named_amplitudes(self) -> dict[Symbol, Expr]:
        """Each amplitude in terms of the user's constant for it, or under a letter of its own."""
        problem = self.problem
        named: dict[Symbol, Expr] = {}
        for name, definition in self.background.derived.items():
            formula = self.formula_for(definition, self.slowest_modes)
            for amplitude in self.amplitudes.values():
                if (
                    formula is not None
                    and formula.has(amplitude)
                    and not (formula / amplitude).has(amplitude)
                ):
                    named.setdefault(amplitude, name * amplitude / formula)
        taken = {*problem.recurrence.symbols, *self.background.unknowns, *self.background.derived}
        taken |= {*problem.spec.values, problem.variable, *(jet(f, 0) for f in problem.functions)}
        for function, amplitude in self.amplitudes.items():
            letters = ["G", "D", "K"] if len(problem.functions) == 1 else []
            letters += [f"a_{function}", f"a_{function}_"]
            named.setdefault(amplitude, next(s for s in map(Symbol, letters) if s not in taken))
        return named

    @cached_property
    def tails(self) -> Table[str, list[Expr]]:
        """The decaying terms of each function, largest first."""
        mode, x = self.mode, self.problem.variable
        if mode is None:
            return Table((name, []) for name in self.problem.functions)
        sizes = {name: self._named_amplitudes[symbol] for name, symbol in self.amplitudes.items()}
        if len(sizes) > 1:
            return Table((f, [size * sympy.exp(self.slowest_modes[f].phase(x))]) for f, size in sizes.items())
        ((name, size),) = sizes.items()
        if self.kind == "exponential":
            factors = self._harmonics(mode)
            terms = [c * size**n * sympy.exp(n * mode.phase(x)) for n, c in enumerate(factors, 1) if c != 0]
            return Table({name: terms[: self.terms]})
        base, factors = self._algebraic(mode)
        powers = [c * base ** (mode.power - n) for n, c in enumerate(factors) if c != 0][: self.terms]
        return Table({name: [size * sympy.exp(mode.phase(x)) * power for power in powers]})

    def _algebraic(self, mode: Mode) -> tuple[Expr, list[Expr]]:
        """The series in 1/x, or for a Gaussian in 1/(x + B), about its own centre."""
        assert self.linearisation is not None and self.linearisation.operator is not None
        x, operator = self.problem.variable, self.linearisation.operator
        centre = sympy.cancel(mode.rate / mode.curvature) if mode.curvature != 0 else sympy.S.Zero
        if centre != 0:
            moved = (sympy.Poly(sum(c * (x - centre) ** k for k, c in row.items()), x) for row in operator)
            operator = [{k: c for (k,), c in poly.terms() if c != 0} for poly in moved]
            mode = Mode(mode.curvature, sympy.S.Zero, mode.power)
        field = ExactField([*(c for row in operator for c in row.values()), mode.phase(x), mode.power])
        found = islice(corrections(operator, mode, field, field.symbols), 2 * self.terms)
        return x + centre, [sympy.factor(field.expression(c)) for c in found]

    def _harmonics(self, mode: Mode) -> list[Expr]:
        """c_n of sum c_n (G exp(rate x))^n: each balances the products of the ones before it."""
        assert self.linearisation is not None and self.linearisation.operator is not None
        problem, operator = self.problem, self.linearisation.operator
        equation, state = problem.recurrence.system.equations[0], self.background.states[problem.functions[0]]
        factors = [sympy.S.One]
        if equation.has(problem.variable) or state.has(problem.variable) or len(self._decaying) > 1:
            return factors
        inputs = [jet(problem.functions[0], k) for k in range(len(operator))]
        tape, field = Tape([equation], problem.variable, inputs), ExactField([equation, state, mode.rate])
        rate, found = field.element(mode.rate), [field.element(state), field.one]
        try:
            for n in range(2, 2 * self.terms):
                series = [
                    [c * (rate * j) ** k for j, c in enumerate([*found, field.zero])]
                    for k in range(len(inputs))
                ]
                residual = tape.expand(field, field.symbols, field.zero, n + 1, series)[0][n]
                symbol = sum(field.element(c[0]) * (rate * n) ** k for k, c in enumerate(operator) if c)
                found.append(-residual / symbol)
        except UNDEFINED:  # not analytic at the state: only the leading term is of this shape
            return factors
        return [sympy.factor(sympy.radsimp(field.expression(c))) for c in found[1:]]

    @property
    def expr(self) -> Expr | Mapping[str, Expr]:
        """The far field; for a system, a mapping from function names."""
        found = {f: sympy.Add(state, *self.tails[f]) for f, state in self.background.states.items()}
        return Table(found) if len(found) > 1 else next(iter(found.values()))

    def terms_of(self, function: str) -> list[Expr]:
        x, state = self.problem.variable, self.background.states[function]
        growing = sorted(sympy.Add.make_args(state), key=lambda term: not term.has(x))
        return [*growing, *self.tails[function]]

    @property
    def remark(self) -> str:
        if self.mode is not None:
            return ""
        return (
            "The far field is outside the kinds that can be derived (exponential, Gaussian, or exponential "
            f"with an algebraic prefactor): {self.reason}."
        )

    def __repr__(self) -> str:
        if self.mode is None:
            return "; ".join(f"{f} ~ {as_text(state)}" for f, state in self.background.states.items())
        return "; ".join(f"{f} ~ {sum_as_text(self.terms_of(f))} + ..." for f in self.problem.functions)
