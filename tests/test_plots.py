import numpy as np
import pytest
from matplotlib.figure import Figure

import symapprox as sa
from symapprox.catalogue.figures import draw_figures


@pytest.mark.parametrize("name", sorted({*sa.plots.__all__} - {"sweep"}))
def test_each_plot_draws_on_the_axes_it_is_given(name, solved):
    ax = Figure().subplots()
    assert getattr(sa.plots, name)(solved("flierl-petviashvili"), ax=ax) is ax
    assert any(np.isfinite(line.get_ydata()).any() for line in ax.lines)
    assert ax.get_xlabel()


def test_a_divergent_series_never_sets_the_axes_and_lines_differ_without_colour(solved):
    ax = sa.plots.approximants(solved("sakiadis"), Figure().subplots(), orders=(5, 7, 9), series_orders=(60,))
    assert -1 < ax.get_ylim()[0] < ax.get_ylim()[1] < 3
    dashes = [line._unscaled_dash_pattern for line in ax.lines if line.get_label().startswith("approximant")]
    assert len(set(map(str, dashes))) == 3


def test_the_seven_figures(tmp_path):
    drawn = draw_figures(tmp_path / "figures")
    assert [path.read_bytes()[:4] for path, _ in drawn] == [b"\x89PNG"] * 7


def test_every_function_of_a_system_is_drawn(solved):
    for draw in (sa.plots.approximants, sa.plots.error):
        labels = " ".join(line.get_label() for line in draw(solved("sir"), Figure().subplots()).lines)
        assert "$S$" in labels and "$I$" in labels


def test_a_sweep_is_drawn(tmp_path, cli):
    text = "u'' = a^2 u; u(0) = 1; u(oo) = 0"
    ax = sa.plots.sweep(sa.sweep(text, "a", [3, 1, 2], digits=4), Figure().subplots())
    assert list(ax.lines[0].get_ydata()) == pytest.approx([-1, -2, -3])
    assert cli("sweep", text, "a=1,2", "--jobs", 1, "--plot", tmp_path / "a.png")[0] == 0
    assert (tmp_path / "a.png").read_bytes()[:4] == b"\x89PNG"
