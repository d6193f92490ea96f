"""Profile likelihoods."""

import numpy as np
from matplotlib.axes import Axes

from mixest._typing import Floats
from mixest.plotting.style import COLORS, label_axes

# Lower likelihoods are of no interest, and would flatten the peak.
_DEPTH = 25


def plot_profile(
    values: Floats, loglikes: Floats, estimate: float, name: str, ax: Axes
) -> None:
    """`loglikes` are relative to the maximum, at rising `values`."""
    shown = np.flatnonzero(loglikes > -_DEPTH)
    part = slice(max(shown[0] - 1, 0), shown[-1] + 2)
    ax.plot(values[part], loglikes[part], color=COLORS[0], linewidth=1)
    ax.axvline(estimate, color="black", linestyle=":", linewidth=1, label="Estimate")
    bottom = max(loglikes[part].min(), -_DEPTH)
    ax.set_ylim(bottom, max(loglikes.max(), 0) - 0.05 * min(bottom, -1))
    ax.locator_params(axis="x", nbins=5)
    label_axes(ax, name, "Log-likelihood less its maximum")
    ax.legend(frameon=False, fontsize="small")
