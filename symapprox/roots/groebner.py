"""All real solutions in any number of unknowns, from a Gröbner basis.

The basis gives the matrices that multiply by each unknown in the quotient ring. A linear form
that tells the solutions apart then makes every unknown a rational function of one algebraic number.
"""

import math
from itertools import count

from flint import fmpq, fmpq_mat, fmpq_poly, fmpz_mpoly, fmpz_poly
from sympy import QQ
from sympy.polys.groebnertools import groebner
from sympy.polys.orderings import grevlex
from sympy.polys.rings import PolyElement, ring

from ..numerics import Number, horner, precision
from .isolation import RealRoot, as_mpfr, real_roots, squarefree


def forecast_seconds(polynomials: list[fmpz_mpoly]) -> float:
    """A rough forecast, fitted to timings on a desktop machine."""
    paths = math.prod(max(1, int(p.total_degree())) for p in polynomials)
    terms = sum(len(p) for p in polynomials)
    return float(5e-8 * paths**2 * terms**2 + 0.002)


class QuotientRing:
    """The polynomials modulo a system, with the solutions where an `avoided` one is zero removed."""

    def __init__(self, polynomials: list[fmpz_mpoly], avoided: list[fmpz_mpoly]) -> None:
        self.size = polynomials[0].context().nvars()
        # Rabinowitsch's trick: one more unknown, the reciprocal of all that must not vanish.
        self.ring, *self.unknowns = ring([f"x{i}" for i in range(self.size + 1)], QQ, grevlex)
        product = math.prod(map(self._convert, avoided), start=self.unknowns[-1])
        self._reduce([*map(self._convert, polynomials), product - 1])

    def _convert(self, poly: fmpz_mpoly) -> PolyElement:
        return self.ring({(*map(int, powers), 0): int(c) for powers, c in poly.terms()})

    def _reduce(self, generators: list[PolyElement]) -> None:
        self.basis = groebner(generators, self.ring)
        leads = [g.LM for g in self.basis]
        self.is_finite = all(any(sum(m) == m[i] for m in leads) for i in range(self.size + 1))
        self.monomials: list[tuple[int, ...]] = []
        pending = [(0,) * (self.size + 1)] if self.is_finite else []
        while pending:
            m = pending.pop(0)
            if m not in self.monomials and not any(all(a >= b for a, b in zip(m, lead)) for lead in leads):
                self.monomials.append(m)
                pending += [(*m[:i], m[i] + 1, *m[i + 1 :]) for i in range(len(m))]
        self.matrices = [self._multiplication(x) for x in self.unknowns[:-1]] if self.monomials else []

    def _multiplication(self, unknown: PolyElement) -> fmpq_mat:
        columns = [unknown.mul_monom(m).rem(self.basis) for m in self.monomials]
        entries = (column.get(m, QQ.zero) for m in self.monomials for column in columns)
        size = len(columns)
        return fmpq_mat(size, size, [fmpq(int(c.numerator), int(c.denominator)) for c in entries])

    def eliminant(self, index: int) -> fmpz_poly:
        """The square-free integer polynomial whose roots are the values of one unknown."""
        return squarefree((self.matrices[index].charpoly() if self.matrices else fmpq_poly([1])).numer())

    def real_solutions(self, bits: int) -> list[tuple[Number, ...]]:
        if not self.monomials:
            return []
        for attempt in count():
            if attempt == 2:  # repeated solutions: Seidenberg's lemma makes them simple
                eliminants = [map(int, self.eliminant(i).coeffs()) for i in range(self.size)]
                self._reduce([*self.basis, *(horner(list(e), x) for e, x in zip(eliminants, self.unknowns))])
            form = sum((m * attempt**i for i, m in enumerate(self.matrices) if i), self.matrices[0])
            minimal = squarefree(form.charpoly().numer())
            if minimal.degree() == len(self.monomials):
                break
        numerators = self._numerators(form, fmpq_poly(minimal))
        roots = []
        for factor, _ in minimal.factor()[1]:  # over a factor, a zero coordinate is exactly zero
            bottom, *tops = (poly % fmpq_poly(factor) for poly in numerators)
            for root in real_roots(factor):
                below, *above = (_value(poly, root, bits + 4) for poly in (bottom, *tops))
                with precision(bits + 8):
                    roots.append(tuple(value / below for value in above))
        return roots

    def _numerators(self, form: fmpq_mat, minimal: fmpq_poly) -> list[fmpq_poly]:
        """Polynomials g, g_1, g_2, ... such that unknown i is g_i(t)/g(t) at a root t of `minimal`.

        For a linear functional L, the sum of L(x t^k)/T^(k + 1) has a simple pole at each root,
        whose residue is x there times a weight that does not depend on x.
        """
        size = len(self.monomials)
        for seed in count(1):
            row = fmpq_mat(1, size, [1 + pow(i, seed, 101) for i in range(size)])
            columns = fmpq_mat(
                [[1] + [0] * (size - 1), *([m[i, 0] for i in range(size)] for m in self.matrices)]
            )
            moments = []
            for _ in range(size):
                moments.append((columns * row.transpose()).entries())
                row = row * form
            found = [
                (minimal * fmpq_poly(list(sequence[::-1]))).right_shift(size) for sequence in zip(*moments)
            ]
            if found[0].gcd(minimal).degree() < 1:
                break
        return found


def _value(shape: fmpq_poly, root: RealRoot, bits: int) -> Number:
    working = bits + 64
    while True:
        t = root.approximate(working)
        with precision(working):
            coefficients = [as_mpfr(c) for c in shape.coeffs()]
            value = horner(coefficients, t)
            if horner([abs(c) for c in coefficients], abs(t)) <= abs(value) * 2 ** (working - bits - 16):
                return value
        working *= 2
