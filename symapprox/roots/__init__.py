"""Polynomial systems: resultants, Gröbner bases, real root isolation, and polishing."""
