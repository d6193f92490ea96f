"""``mixest demo``: two estimators on the S&P 500."""

from pathlib import Path

from matplotlib.figure import Figure

import mixest
from mixest._kernels.vector import active_path


def run_demo(figure_path: Path) -> None:
    returns = mixest.datasets.sp500()["returns"].rename("Daily return, %")
    model = mixest.NormalMixture(returns, k_components=2)
    fits = {"Maximum likelihood": model.fit(), "Iterated CECF": model.fit("cecf")}

    figure = Figure(figsize=(11, 4.5), layout="constrained")
    figure.suptitle("S&P 500, July 1962 to December 1980")
    for ax, (title, results) in zip(
        figure.subplots(1, 2, sharey=True), fits.items(), strict=True
    ):
        print(results.summary(), end="\n\n")
        results.plot(ax)
        ax.set_title(title)
    figure.savefig(figure_path, dpi=120)
    print(f"Kernels ran on the {active_path()} path. The figure is in {figure_path}.")
