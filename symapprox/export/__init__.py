"""LaTeX, documents, code and plots."""
