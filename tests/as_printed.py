"""Read a closed form as a user would: from its text or its LaTeX, into a function of doubles."""

import re

import numpy as np
import sympy
from sympy.parsing.sympy_parser import implicit_multiplication, parse_expr, standard_transformations

FUNCTIONS = {name: getattr(np, name) for name in ("exp", "sqrt", "log", "sin", "cos", "tanh", "cosh")}
GROUP = r"\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*)\}"


def from_text(text, variable):
    return lambda x: eval(text, {**FUNCTIONS, variable: x})  # noqa: S307  (the text is our own output)


def _plain(tex):
    """Names become single words, and the rest becomes what SymPy's parser reads."""
    tex = re.sub(r"\\(left|right|bigl|bigr)|\\cdot", " ", tex).replace(r"\big/", "/")
    tex = re.sub(r"(\w)\((?:0|\\infty)\)", r" \1end ", tex)
    tex = re.sub(r" \\times 10\^\{(-?\d+)\}", r"e\1", tex)
    tex = re.sub(r"_\{(\w+)\}(?:\^\{([A-Z])\})?", r"_\1\2", tex)
    for pattern, plain in [
        (rf"\\frac{GROUP}{GROUP}", r"((\1)/(\2))"),
        (rf"\\(sqrt|cos|sin){GROUP}", r" \1(\2)"),
        (rf"\be\^{GROUP}", r" exp(\1)"),
        (rf"\^{GROUP}", r"**(\1)"),
    ]:
        while re.search(pattern, tex):
            tex = re.sub(pattern, plain, tex)
    return tex.replace("\\", " ")


def _parsed(tex):
    plain = _plain(tex)
    names = {
        name: sympy.Symbol(name) for name in re.findall(r"\b[A-Za-z]\w*", plain) if name not in FUNCTIONS
    }
    return parse_expr(plain, names, (*standard_transformations, implicit_multiplication))


def _written_out(match):
    first, last, letter, owner, base = match.groups(default="")
    powers = range(int(first), int(last) + 1)
    return "(" + " + ".join(f"{letter}_{{{n}}}{owner} {base}^{{{n}}}" for n in powers) + ")"


def _cells(table):
    """Each coefficient and its value. A sum has a row, or a column in each of several blocks."""
    lines = table.replace("\\midrule\n", "").replace("$", "").split("\\\\\n")[:-1]
    rows = [[cell.strip() for cell in line.split("&")] for line in lines]
    for label, *cells in rows if rows[0][1].isdigit() else zip(*rows):
        if label == "n":
            powers = cells
        else:
            yield from (
                (_parsed(label.replace("{n}", f"{{{n}}}")), _parsed(c)) for n, c in zip(powers, cells) if c
            )


def from_latex(tex, function, variable):
    """For the compact form. Also gives the stated error."""
    flat = re.sub(r"(\\displaybreak\[0\])?\\\\\n&\\quad \{\}|\\displaybreak\[0\]", "", tex)
    error = re.search(r"\\quad \(\\text\{(?:each )?error\} \\leq ([^)]*)\)", flat)
    flat = flat.replace(error[0], "")
    known = dict(
        pair for table in re.findall(r"\\toprule\n(.*?)\\bottomrule", flat, re.S) for pair in _cells(table)
    )
    for fact in re.search(r"\\text\{with \}(.*)", flat)[1].split(r",\quad"):
        left, right = map(_parsed, fact.split("="))
        known[left] = right
    formula = re.search(rf"^{function}\(\S+\) &\\approx (.*?)\\\\$", flat, re.M)[1]
    summed = r"\\sum_\{n=(\d+)\}\^\{(\d+)\} (\w)_\{n\}(\^\{\w\})? (\S+)\^\{n\}"
    expr = _parsed(re.sub(summed, _written_out, formula))
    while expr.free_symbols & known.keys():
        expr = expr.xreplace(known)
    assert expr.free_symbols == {sympy.Symbol(variable)}
    return sympy.lambdify(sympy.Symbol(variable), expr, "numpy"), float(_plain(error[1]))
