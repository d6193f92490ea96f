"""Figures for tests and for the choice of the number of components."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mixest._typing import Floats
from mixest.plotting.style import (
    COLORS,
    DATA_COLOR,
    axes_and_figure,
    label_axes,
    line_style,
)


def plot_null(draws: Floats, observed: float, label: str, ax: Axes | None) -> Figure:
    """The null distribution of a statistic, and its value in the data."""
    ax, figure = axes_and_figure(ax)
    ax.hist(
        draws,
        bins=40,
        density=True,
        color=DATA_COLOR,
        label="Under the null hypothesis",
    )
    ax.axvline(observed, color=COLORS[1], label=f"Data ({observed:.4g})")
    label_axes(ax, f"Statistic: {label}", "Density")
    ax.legend(frameon=False)
    return figure


def plot_ratios(
    decays: Floats, ratios: Mapping[float, Floats], ax: Axes | None
) -> Figure:
    """Statistic over critical point against the decay, for each level."""
    ax, figure = axes_and_figure(ax)
    for i, (alpha, curve) in enumerate(ratios.items()):
        ax.plot(decays, curve, marker=".", label=f"{alpha:.0%} level", **line_style(i))
    ax.axhline(1, color="black", linewidth=1, label="Rejects above this line")
    if decays[-1] > 50 * decays[0]:
        ax.set_xscale("log")
    ax.set_ylim(bottom=0)
    label_axes(ax, "Decay", "Statistic / critical point")
    ax.legend(frameon=False)
    return figure


def plot_criteria(
    criteria: pd.DataFrame, chosen: int, label: str, ax: Axes | None
) -> Figure:
    """A line for each column, against the number of components in the index."""
    ax, figure = axes_and_figure(ax)
    for i, (name, column) in enumerate(criteria.items()):
        ax.plot(column.index, column, marker="o", label=str(name), **line_style(i))
    ax.axvline(chosen, color=DATA_COLOR, linewidth=6, zorder=0, label="Chosen")
    ax.set_xticks(np.asarray(criteria.index))
    label_axes(ax, "Components", label)
    ax.legend(frameon=False)
    return figure
