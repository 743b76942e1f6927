import pickle

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Eq, Function, Rational, oo, symbols

import symapprox as sa
from symapprox.language.quantities import parse_expression

PLAIN = "2*f''' + f*f'' = 0; f(0) = 0; f'(0) = 1; f''(0) = kappa; f'(oo) = 0; variable: eta"


@pytest.mark.parametrize(
    "text",
    [
        "2f''' + ff'' = 0; f(0)=0; f'(0)=1; f''(0)=kappa; f'(inf)=0; variable: eta",
        "2f‴ + f f″ = 0\nf(0) = 0\nf′(0) = 1\nf″(0) = κ\nf′(∞) = 0\nvariable: η",
        (
            "# a comment\r\n2 f'''(eta) + f(eta) f''(eta) = 0  # more\r\nf(0)=0, f'(0)=1, kappa = f''(0), "
            "f'(infinity)=0"
        ),
        r"2 f^{(3)}(\eta) + f f^{\prime\prime} = 0; f(0)=0; f'(0)=1; f''(0)=\kappa; f'(\infty)=0",
        (
            r"2\frac{d^3f}{d\eta^3} + f \cdot d^2f/deta^2 = 0; f(0)=0; f'(0)=1; f''(0)=kappa; f' -> 0 as "
            r"eta -> oo"
        ),
        "2f''' = −f f''; f(0) = 0; f'(0) = 1.0; f''(0) = kappa; limit(f') = 0; variable: eta",
    ],
)
def test_spellings_mean_the_same(text):
    assert str(sa.Problem(text)) == str(sa.Problem(PLAIN))
    assert sa.Problem(text).variable.name == "eta"


def test_sympy_equations_mean_the_same():
    eta, kappa = symbols("eta kappa", real=True)
    f = Function("f")(eta)
    at = [Eq(f.diff(eta, k).subs(eta, 0), value) for k, value in enumerate([0, 1.0, kappa])]
    problem = sa.Problem([Eq(2 * f.diff(eta, 3), -f * f.diff(eta, 2)), *at, Eq(f.diff(eta).subs(eta, oo), 0)])
    assert str(problem) == str(sa.Problem(PLAIN))


def test_precedence_and_products():
    a, b, x, u = symbols("a b x u")
    assert parse_expression("-a^2 b/2 x") == -(a**2) * b * x / 2
    assert parse_expression("2^3^2 + x^-1 + 0.1") == 512 + 1 / x + Rational(1, 10)
    assert (
        parse_expression(r"sin^2(x) e^{-x} + \frac{1}{a} sin 2u")
        == sympy.sin(x) ** 2 * sympy.exp(-x) + sympy.sin(2 * u) / a
    )


def test_run_together_names():
    assert str(sa.Problem("y'' = xy").spec.equations[0]) == "-x*y + y''"
    assert str(sa.Problem("S' = -rSI; I' = rSI; r = 2").spec.equations[0]) == "2*I*S + S'"
    assert sympy.Symbol("Gr") in sa.Problem("G' = Gr G; G(0) = 1").series(1).symbols


def test_set_wins_over_the_text():
    assert sa.Problem("f' = b f; f(0) = 1; b = 2", {"b": "1/3"}).series(1)[1] == Rational(1, 3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("f' = len([1,2,3]); f(0) = 0", 'no function "len"'),
        ("f' = __import__('os')", "unexpected character"),
        ("f' = f +* 2", "expected a number"),
        ("f' = (f + 1", "never closed"),
        ("f'' + f; f(0) = 1", 'expected "="'),
        ("f' = f(x - 1)", "for a product"),
        ("f' = 1/0", "divides by zero"),
        ("f' = f; fomr: reciprocal", "not one of"),
    ],
)
def test_a_typo_is_pointed_at(text, words):
    with pytest.raises(sa.ParseError, match=words) as caught:
        sa.Problem(text)
    assert str(caught.value).endswith("^")


def test_the_caret_stands_under_the_place():
    with pytest.raises(sa.ParseError) as caught:
        sa.Problem("f(0) = 1\nf' = f @ 2")
    _, line, caret = str(caught.value).split("\n")
    assert line[caret.index("^")] == "@"
    assert "line 2" in str(caught.value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("f'' = f; f(0) = 1; f(0) = 2", "contradictory"),
        ("f'' = f; f(0) = 1; f'(0) = 0; f''(0) = 3", "too many"),
        ("y' = y sin(1/x)/x; y(0) = 1", "no power series.*oscillat"),
        ("y y'' = -1; y(0) = 0", "no power, logarithm or exponential|degenerate|not smooth"),
        ("u'' + u'/r = u; u'(0) = 1", "singular point"),
        ("f' = g'; f(0) = 1", "one differential equation for each"),
        ("f' = x t", "could each be the variable"),
        ("y'^2 = 1 - y^2; y(0) = 0", "may be -1 or 1"),
        ("f' = a f; a = b; b = a + 1", "in terms of itself"),
        ("2 + 2 = 4", "no differential equation"),
    ],
)
def test_a_bad_problem_names_its_cause(text, words):
    with pytest.raises(sa.InputError, match=words):
        sa.Problem(text)


@pytest.mark.parametrize(
    "text",
    [
        "f' = 9^9^9^9",
        "f' = a^a^a^a; a = 9",
        "f' = ((f + 1)^900 + 1)^900",
        "f' = exp(10^9 log(9))",
        "f' = 1e999999999",
        "f' = 24^0.2869497",
        "f' = sqrt(1e9991 + f); f(0) = 1",
        "f' = " + "f^" * 30 + "2",
        "f' = " + "(" * 500 + "f" + ")" * 500,
        "f' = f" + " + 1" * 10_000,
        "f" + "'" * 99 + " = f",
    ],
    ids=range(11),
)
def test_input_past_a_limit_is_refused(text):
    with pytest.raises(sa.LimitError):
        sa.Problem(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_problem_files_in_any_encoding(tmp_path, encoding):
    path = tmp_path / "problem.txt"
    path.write_bytes(f"title: Kármán\r\n{PLAIN}\r\n".encode(encoding))
    assert sa.Problem(path).title == "Kármán"
    assert str(sa.Problem(path)) == str(sa.Problem(PLAIN))


def test_problems_are_immutable_and_pickle():
    problem = sa.catalogue.load("flierl-petviashvili")
    assert pickle.loads(pickle.dumps(problem)).series(6) == problem.series(6)
    with pytest.raises(AttributeError):
        problem.spec = None


PIECES = "f f' f'' x 0 1 2 a oo ( ) + - / ^ = ; , ~ < exp limit"


@given(st.lists(st.sampled_from([*PIECES.split(), " "]), max_size=14))
def test_any_text_gives_a_series_or_an_error_of_ours(pieces):
    try:
        series = sa.Problem("f'' = " + "".join(pieces)).series(3)
    except sa.SymapproxError as error:
        assert str(error)
    else:
        assert len(series) == 4
