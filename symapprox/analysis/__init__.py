"""A bare series: how it grows, where it is singular, and what it sums to."""
