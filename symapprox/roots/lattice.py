"""Shrink two polynomials in x, y by writing them in two better monomials u, v.

A scaling symmetry of a problem confines the exponents to a sublattice. Dividing it out lowers
the degrees, and so does a shear that makes the Newton polygons upright.
"""

import math
from dataclasses import dataclass
from itertools import product

from ..numerics import Number

Terms = dict[tuple[int, int], int]
Vector = tuple[int, int]


@dataclass(frozen=True)
class Reduction:
    """The polynomials in u = x^first[0] y^first[1] and v = x^second[0] y^second[1]."""

    polynomials: list[Terms]
    first: Vector
    second: Vector

    def originals(self, u: Number, v: Number) -> list[tuple[Number, Number]]:
        """The real (x, y) that give a nonzero (u, v)."""
        (a, b), (c, d) = self.first, self.second
        root = (0 * u + 1) / (a * d - b * c)
        x = (abs(u) ** d / abs(v) ** b) ** root
        y = (abs(v) ** a / abs(u) ** c) ** root
        return [
            (s * x, t * y)
            for s, t in product((1, -1), repeat=2)
            if s ** (a % 2) * t ** (b % 2) * u > 0 and s ** (c % 2) * t ** (d % 2) * v > 0
        ]


def strip_monomial(terms: Terms) -> Terms:
    i, j = (min(powers) for powers in zip(*terms))
    return {(a - i, b - j): c for (a, b), c in terms.items()}


def _basis(vectors: list[Vector]) -> tuple[Vector, Vector]:
    """The Hermite basis (a, b), (0, d) of the lattice that `vectors` span."""
    a = b = d = 0
    for i, j in vectors:
        while i:
            quotient = a // i
            a, b, i, j = i, j, a - quotient * i, b - quotient * j
        d = math.gcd(d, j)
    return (a, b), (0, d)


def reduce_exponents(polynomials: list[Terms]) -> Reduction | None:
    """The reduction in which u has the lowest degree; None if one monomial carries both polynomials."""
    supports = [[(i - next(iter(p))[0], j - next(iter(p))[1]) for i, j in p] for p in polynomials]
    (a, b), (_, d) = _basis([vector for support in supports for vector in support])
    if not a or not d:
        return None
    points = [[(i // a, (j - i // a * b) // d) for i, j in support] for support in supports]

    def width(direction: Vector) -> int:
        heights = [[direction[0] * i + direction[1] * j for i, j in support] for support in points]
        return sum(max(h) - min(h) for h in heights)

    short, long = sorted([(1, 0), (0, 1)], key=width)
    while True:  # Gauss's reduction, with the polygons' width as the norm
        shears = [(long[0] + sign * short[0], long[1] + sign * short[1]) for sign in (1, -1)]
        best = min(shears, key=width)
        if width(best) >= width(long):
            break
        short, long = sorted([short, best], key=width)
    reduced = [
        strip_monomial(
            {
                (short[0] * i + short[1] * j, long[0] * i + long[1] * j): c
                for (i, j), c in zip(support, p.values())
            }
        )
        for support, p in zip(points, polynomials)
    ]
    sign = short[0] * long[1] - short[1] * long[0]
    duals = ((sign * long[1], -sign * long[0]), (-sign * short[1], sign * short[0]))
    first, second = ((m * a, m * b + n * d) for m, n in duals)
    return Reduction(reduced, first, second)
