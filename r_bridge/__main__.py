"""Cross-check every estimator against R, on the bundled data."""

import argparse
import sys
from collections.abc import Callable, Sequence

import numpy as np
from scipy import stats

import mixest
from mixest import datasets
from mixest.base.results import MixtureResults
from mixest.inference.draws import collecting_doubts
from mixest.panel.results import PanelMixtureResults
from r_bridge import RError, cross_check
from r_bridge._verdicts import NOT_COMPARED


def _earnings() -> PanelMixtureResults:
    psid = datasets.psid().query("year < 1980 and id <= 300")
    formula = "lwage ~ ed + exp + C(year)"
    return mixest.PanelMixture.from_formula(formula, psid, "id").fit("smoothed")


def _simulated_earnings() -> MixtureResults:
    """Real earnings reject every rank, and then no two estimators need agree."""
    fit, rng = _earnings(), np.random.default_rng(0)
    sizes = np.rint(250 * fit.weights).astype(int)
    pairs = zip(fit.components, sizes, strict=True)
    return mixest.PanelMixture(
        np.vstack([law.rvs((n, 4), rng=rng) for law, n in pairs])
    ).fit()


def cases() -> dict[str, Callable[[], MixtureResults]]:
    waiting, returns = datasets.faithful()["waiting"], datasets.sp500()["returns"]
    elbow, wage = datasets.elbow()["diameter"], datasets.hourly_wages()["wage"]
    normal, symmetric = mixest.NormalMixture, mixest.SymmetricMixture
    return {
        "Normal, Old Faithful": normal(waiting).fit,
        "Normal, galaxies, k = 3": normal(datasets.galaxies()["velocity"], 3).fit,
        "Equal variances, Old Faithful": normal(
            waiting, constraint="equal_variances"
        ).fit,
        "Equal means, S&P 500": normal(returns, constraint="equal_means").fit,
        "CECF, Old Faithful": lambda: normal(waiting).fit("cecf"),
        "Scale mixture, elbows": symmetric(elbow).fit,
        "Kernel, Old Faithful": lambda: symmetric(waiting).fit("kernel"),
        "Known normal, Old Faithful": mixest.ContaminatedMixture(
            waiting, stats.norm(80, 6)
        ).fit,
        "Pareto and normal, wages": lambda: mixest.ParetoMixture(wage).fit("normal"),
        "Smoothed panel, PSID": _earnings,
        "Spectral panel, simulated from that": _simulated_earnings,
    }


def main(arguments: Sequence[str] | None = None) -> int:
    """0 if all agree, 1 if any does not, and 2 if R could not be used."""
    parser = argparse.ArgumentParser(prog="python -m r_bridge", description=__doc__)
    parser.add_argument("--verbose", action="store_true", help="print every summary")
    is_verbose, failures = parser.parse_args(arguments).verbose, []
    print("| Fit | R function | Largest gap / tolerance | Verdict |\n|---|---|---|---|")
    for name, fit in cases().items():
        try:
            with collecting_doubts():
                check = cross_check(fit())
        except (ImportError, RError) as error:
            print(error, file=sys.stderr)
            return 2
        runs = check.runs().reset_index()
        for verdict, group in runs.groupby("verdict", sort=False):
            functions = ", ".join(group["R function"].unique())
            share = "" if verdict == NOT_COMPARED else f"{group['share'].max():.2g}"
            print(f"| {name} | {functions} | {share} | {verdict} |", flush=True)
        if is_verbose or not check.agrees:
            print(f"\n{check.summary()}\n")
        failures += [name] * (not check.agrees)
    if failures:
        print(f"Not confirmed by R: {'; '.join(failures)}.", file=sys.stderr)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
