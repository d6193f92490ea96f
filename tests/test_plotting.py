import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.helpers import WAITING, fit, separated


def test_plot_draws_the_fit_on_the_given_axes():
    results = fit(WAITING)
    figure, ax = plt.subplots()
    assert results.plot(ax) is figure
    (x, total), (_, first), (_, second) = (line.get_data() for line in ax.lines)
    assert_allclose(total, results.dist.pdf(x))
    assert_allclose(first + second, total)
    heights, edges, _ = ax.patches[0].get_data()
    assert heights @ np.diff(edges) == pytest.approx(1)
    assert_allclose(edges % 1, 0.5)  # no bin splits a rounded value
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("waiting", "Density")


def test_an_outlier_is_counted_and_does_not_set_the_range():
    ax = fit(np.r_[separated(), 1e8], 3).plot().axes[0]
    assert ax.get_xlim()[1] < 12
    assert "1 value off the axis" in ax.get_xlabel()


def test_a_point_mass_does_not_set_the_height():
    ax = fit(np.r_[np.zeros(60), separated(40) + 3]).plot().axes[0]
    assert ax.get_ylim()[1] < 2 * ax.patches[0].get_data().values.max()


@pytest.mark.parametrize("k", [1, 3])
def test_diagnostics_render_with_any_name(k):
    figure = fit(WAITING.rename(r"$\bad{$"), k).plot_diagnostics()
    figure.canvas.draw()
    assert len(figure.axes) == 4
    assert all(ax.get_xlabel() and ax.get_ylabel() for ax in figure.axes)


def test_bad_axes():
    with pytest.raises(TypeError, match="matplotlib Axes"):
        fit(WAITING).plot("left")
