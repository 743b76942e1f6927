"""Boundary-value problems by spectral collocation: Newton's method in doubles, refined to any precision."""
