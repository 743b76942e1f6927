"""Formulas for general n: recurrences, closed forms and patterns."""
