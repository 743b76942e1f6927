from importlib.resources import files

import pytest
from sympy import Rational as R

import symapprox as sa
from symapprox import limits


@pytest.fixture
def read(tmp_path):
    def run(text, encoding="utf-8", **options):
        (tmp_path / "a.txt").write_bytes(text.encode(encoding))
        return sa.read_series(tmp_path / "a.txt", **options)

    return run


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "1\n-0.5\n1500\n",
        "Coefficients of my series, 2024\r\n\r\n1\r\n−1/2  # exact\r\n\r\n1.5D3",
        "0,1\n1,-0.5\n2,1.5e3",
        "n, value\n2, 1500\n0, 1\n1, -.5",
        "value\tn\n1\t0\n-0,5\t1\n1500\t2\n",
        "# A000000\n0 1\n1 -1/2\n2 1500\n",
        "sep=;\nn;a\n0;1\n1;-0,5\n;\n2;1.500,0\n",
        '"n","a"\n"0","1"\n"1","-0.5"\n"2","1,500.0"',
        ",n,a\n0,0,1\n1,1,-0.5\n2,2,1500",
        "| n | a |\n|---|---|\n| 0 | 1 |\n| 1 | -0.5 |\n| 2 | 1500 |",
        '[1, -0.5, "3000/2"]',
        "[[0, 1], [1, -0.5], [2, 1.5e3]]",
        "{1, -1/2, 1500}",
        "1, -0.5, 1500",
        "1; -0,5; 1500",
        "```csv\nn,a\n-,m\n0,1\n1,-0.5\n2,1500\n```",
    ],
    ids=range(16),
)
def test_ordinary_files(read, text, encoding):
    assert read(text, encoding).coefficients == (1, R(-1, 2), 1500)


@pytest.mark.parametrize(
    "text",
    [
        "1\n2.8644(5)",
        "1\n2.8644 ± 0.0005",
        "0 1\n1 2.8644 +/- 5e-4",
        "n,B,uncertainty\n0,1,\n1,2.8644,0.0005",
        "0;1\n1;28,644(5)e-1",
    ],
)
def test_uncertainties(read, text):
    series = read(text)
    assert (series.coefficients, series.uncertainties) == ((1, R(28644, 10**4)), (None, R(5, 10**4)))


def test_missing_powers_are_zero_with_a_note(read):
    series = read("n,a\n1,5\n4,7")
    assert (series.coefficients, series.notes) == (
        (0, 5, 0, 0, 7),
        ("missing powers are taken as zero: 0, 2, 3",),
    )


def test_options_pick_from_a_larger_table():
    path = files("symapprox.catalogue") / "data" / "soft_sphere.csv"
    series = sa.read_series(path, rows={"h": 12}, shift=-1, coefficients={0: 1})
    assert (series.coefficients[:3:2], series.uncertainties[3]) == ((1, R("3.79106644")), R(6, 10**5))
    with pytest.raises(sa.InputError, match="--rows"):
        sa.read_series(path, column="B")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1\n0,5\n0,25", "decimal"),
        ("0,5\n1,25\n3,75", "decimal"),
        ("0\t1,500\n1\t2,250", "thousands"),
        ("0;1.5\n1;2,5", "mixed"),
        ("0 1 2\n1 3 4", "--column"),
        ("1.5 0.1\n2.5 0.2", "header"),
        ("1.O\n2\n3", "line 1"),
        ("NaN\n2\n3", "line 1"),
        ("#DIV/0!\n2\n3", "line 1"),
        ("n,a\n0,about 1\n1,2", "line 2"),
        ("n,a\n0,1\n1,\n2,3", "missing"),
        ("n,a\n0,\n1,", "no column of coefficients"),
        (",2,3", "missing"),
        ("n,a\n0,1\n0,2", "twice"),
        ("n,a\n0,1,5\n1,2,5", "column"),
        ("n,a\n-1,1\n0,2", "--shift"),
        ("n,a\n0,1\n999999999,2", "limited"),
        ("[1, null]", "entry 1"),
        ('{"schema": 2, "coefficients": ["1"]}', "newer"),
        ("", "no coefficients"),
    ],
)
def test_what_is_ambiguous_or_broken_is_refused(read, text, words):
    with pytest.raises(sa.InputError, match=words):
        read(text)


def test_the_decimal_option_settles_a_doubt(read):
    assert read("0,5\n1,25\n3,75", decimal=",").coefficients == (R(1, 2), R(5, 4), R(15, 4))


@pytest.mark.parametrize(
    ("line", "count"),
    [("1\n", limits.FILE_BYTES), ("1\n", 3 * 10**6), ("1e99999\n", 10**4), ("1.0[-99990]\n", 10**4)],
)
def test_an_oversized_file_is_refused(read, line, count):
    with pytest.raises(sa.LimitError):
        read(line * count)


@pytest.mark.parametrize(
    "problem", ["u'' + u'/r = u + u^2", "y''' = sqrt(2) y + E + exp(1); y(1) = pi", "blasius"]
)
def test_the_series_commands_json_reads_back(read, cli, problem):
    original = sa.catalogue.load(problem) if problem in sa.catalogue.names() else sa.Problem(problem)
    assert read(cli("series", problem, "--order", 6, "--json")[1]) == original.series(6)
