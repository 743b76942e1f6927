"""Forms matched to series, the roots that predict constants, and the closed forms that result."""
