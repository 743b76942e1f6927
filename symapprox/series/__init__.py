"""Truncated series arithmetic, equations to recurrences, and singularities."""
