import numpy as np
import pytest
from matplotlib.figure import Figure

import symapprox as sa
from symapprox.catalogue.figures import draw_figures


@pytest.mark.parametrize("name", sa.plots.__all__)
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
