"""Problem text and coefficient files to SymPy objects. Text is parsed and never evaluated."""
