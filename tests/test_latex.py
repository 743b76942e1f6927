import math
import re
import subprocess

import pytest
import sympy

import symapprox as sa

HOSTILE = (
    r"title: 100% \input{x} & $_^ #~{ Kármán κ 中 "
    + "long" * 40
    + "\nf''' + f f'' + a_b_c f'^2 = 0; a_b_c = 0; f(0) = f'(0) = 0; f'(oo) = 1"
)


@pytest.fixture
def compiles(tmp_path, needs):
    needs("pdflatex")

    def run(source):
        (tmp_path / "a.tex").write_text(source, encoding="utf-8")
        done = subprocess.run(
            ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "a.tex"],
            cwd=tmp_path,
            capture_output=True,
        )
        log = (tmp_path / "a.log").read_text(errors="replace")
        assert re.findall(r"^(?:!|Overfull).*(?:\n.*){0,4}", log, re.M) == []
        assert done.returncode == 0

    return run


def article(body, size=10):
    preamble = f"\\documentclass[{size}pt]{{article}}\\usepackage{{amsmath,booktabs}}"
    return f"{preamble}\\begin{{document}}\n{body}\n\\end{{document}}"


@pytest.fixture(scope="module")
def results(solved):
    blasius, fluid = sa.catalogue.load("blasius"), sa.resum(sa.catalogue.load("lennard-jones"))
    approximant, solution = sa.Approximant(blasius, order=9), solved("sakiadis")
    unnamed = sa.Approximant(sa.Problem("2f''' + f f'' = 0; f(0) = 0; f'(0) = 1; f'(oo) = 0"), order=6)
    return [
        *(
            blasius,
            blasius.series(14),
            sa.FarField(blasius),
            sa.formulas(blasius),
            sa.formulas("y'' = x y"),
            sa.catalogue.load("von-karman").series(4),
        ),
        *(
            approximant,
            approximant.equations,
            approximant.eliminate(),
            unnamed,
            unnamed.eliminate(),
            blasius.series(5)[5],
        ),
        *(
            solution,
            solution.constants,
            solution.constants["C"],
            solution.convergence,
            solution.candidates[0],
            solution.checks()[0],
        ),
        *(
            solved("blasius", order=5).derivative(2),
            solved("flierl-petviashvili", order=26),
            solved("flierl-petviashvili", order=10),
        ),
        *(
            fluid,
            sa.pade([1, "a", "b", "c"], 2, 1),
            sa.singularity(solution, 100),
            sa.sweep("u'' = a u; u(0) = 1; u(oo) = 0", "a", [1, 2]),
        ),
        sa.Series([1, sympy.Symbol("a}b$%\\evil_")], sympy.Symbol("x&y")),
    ]


@pytest.mark.parametrize("name", sa.catalogue.names())
def test_every_catalogue_document_compiles(name, compiles):
    source = sa.document(sa.catalogue.load(name))
    assert source.count("\\section{") == 8
    compiles(source)


@pytest.mark.parametrize(
    "text",
    [
        HOSTILE,
        "f''' + f f'' + beta (1 - f'^2) = 0; f(0) = f'(0) = 0; f'(oo) = 1",
        "y'' = x y; y(0) = 1; y(oo) = 0",
    ],
    ids=range(3),
)
def test_users_documents_compile(text, compiles):
    source = sa.document(text)
    assert "\\input" not in source
    compiles(source)


@pytest.mark.parametrize("size", [10, 12])
def test_every_kind_of_result_compiles(results, compiles, size):
    inside = [f"\\[{sa.latex(result)}\\]" for result in results]
    compiles(article("\n\n".join([*inside, *(sa.latex(result, display=True) for result in results)]), size))


def test_jupyter_gets_only_what_mathjax_knows(results):
    for result in results:
        tex = result._repr_latex_()
        assert tex.count("$") - tex.count("\\$") == 2
        assert set(re.findall(r"\\begin\{(\w+\*?)\}", tex)) <= {"aligned", "gathered", "array"}
        assert "rule" not in tex


def test_long_series_and_huge_numbers_stay_on_the_page(compiles, solved):
    huge = sa.Series([1, sympy.Rational(1, math.factorial(2000))])
    results = [sa.catalogue.load("blasius").series(89), huge, solved("sakiadis", digits=70)]
    compiles(article("\n".join(sa.latex(result, display=True) for result in results)))
    digits = "".join(re.findall(r"[0-9]{20,}", sa.latex(huge)))
    assert len(digits) > 5700
    assert digits.startswith("33162750924506332411753933805763")


def test_a_primed_name_under_a_power():
    assert sa.latex(sympy.Symbol("f''(0)") ** 2) == r"\left(f''(0)\right)^{2}"


def test_shapes(solved):
    assert sa.latex(sa.Problem("f f'' + 2f''' = 0")) == "2 f''' + f f'' = 0"
    assert r"-\frac{1.500}{1 + 0.1250 r^{2}}" in sa.latex(solved("flierl-petviashvili", order=4)).replace(
        "- \\", "-\\"
    )
    assert r"\toprule" in sa.latex(solved("blasius", order=10).convergence)
    assert sa.latex(solved("blasius", order=20).constants["kappa"]) == r"\kappa = 0.3309 \pm 0.0015"
