"""Forms, matching, far fields, Padé approximants, and formulas for general n."""
