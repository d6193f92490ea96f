"""Choose the number of components."""

import math
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mixest._checks import plural
from mixest._typing import Floats
from mixest.inference.draws import Plan, collecting_doubts, run_jobs
from mixest.inference.selection import classification_penalty, deal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from mixest.base.model import MixtureModel
    from mixest.base.results import MixtureResults
    from mixest.base.tables import MixtureSummary

_NAMES = {
    "aic": "AIC",
    "bic": "BIC",
    "icl": "ICL",
    "cv": "Cross-Validated Likelihood",
    "lrt": "Likelihood Ratio Tests",
}
_HEADINGS = {"llf": "log-lik", "df": "df", "cv": "CV", "lr": "LR", "pvalue": "p-value"}


@dataclass(frozen=True, repr=False, eq=False)
class ComponentSelection:
    """The chosen number of components, and the evidence.

    Attributes
    ----------
    criterion : str
    table : DataFrame
        A row for each number of components: ``llf``, ``df``, and ``aic``, ``bic`` and
        ``icl``, for which lower is better. With ``"cv"``, the held-out log-likelihood
        ``cv``, for which higher is. With ``"lrt"``, the statistic ``lr`` and ``pvalue``
        of each number against one more, NaN after the first that is not rejected.
    best : results
        The fit with the chosen number.
    notes : list of str
    """

    criterion: str
    table: pd.DataFrame
    best: "MixtureResults"
    notes: list[str]

    @property
    def k_components(self) -> int:
        """The chosen number."""
        return self.best.k_components

    def summary(self) -> "MixtureSummary":
        """The table, with the chosen row marked."""
        from mixest.base.tables import MixtureSummary, Table

        table = self.table.dropna(axis="columns", how="all")
        digits = [{"df": 0, "pvalue": 4}.get(name, 2) for name in table.columns]
        rows = [
            [f"{k}{' (chosen)' * (k == self.k_components)}"]
            + [
                "" if math.isnan(value) else f"{value:.{places}f}"
                for value, places in zip(values, digits, strict=True)
            ]
            for k, *values in table.itertuples()
        ]
        header = ["k", *(_HEADINGS.get(name, name.upper()) for name in table.columns)]
        return MixtureSummary(
            f"Number of Components by {_NAMES[self.criterion]}",
            [Table(rows, "l" + "r" * len(digits), header)],
            self.notes,
        )

    def __repr__(self) -> str:
        return str(self.summary())

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the criterion against the number of components."""
        from mixest.plotting.inference import plot_criteria

        columns, label = {
            "cv": (["cv"], "Held-out log-likelihood (higher is better)"),
            "lrt": (["pvalue"], "p-value against one more component"),
        }.get(self.criterion, (["aic", "bic", "icl"], "Criterion (lower is better)"))
        lines = self.table[columns].rename(
            columns=lambda c: _HEADINGS.get(c, c.upper())
        )
        return plot_criteria(lines, self.k_components, label, ax)


def select(
    models: list["MixtureModel"],
    criterion: str,
    plan: Plan,
    alpha: float,
    notes: list[str],
) -> ComponentSelection:
    """Choose among `models`, which have 1, 2, ... components."""
    fits = list(run_jobs((partial(_quiet_fit, model) for model in models), plan.n_jobs))
    table = pd.DataFrame(
        [_information_criteria(fit) for fit in fits],
        pd.RangeIndex(1, len(fits) + 1, name="k_components"),
    )
    if criterion == "lrt":
        table[["lr", "pvalue"]] = _sequential_tests(fits, plan, alpha)
        k = 1 + int(np.argmin(table["pvalue"] <= alpha))
    elif criterion == "cv":
        table["cv"] = _cross_validate(models, plan)
        k = 1 + int(np.nanargmax(table["cv"]))
    else:
        k = 1 + int(np.nanargmin(table[criterion]))

    if k == len(fits) > 1:
        notes = [*notes, f"{k} is the most that was tried; more may fit better."]
    if stalled := [str(fit.k_components) for fit in fits if not fit.converged]:
        notes = [*notes, f"The fit did not converge for k = {', '.join(stalled)}."]
    return ComponentSelection(criterion, table, fits[k - 1], notes + fits[k - 1].notes)


def _quiet_fit(model: "MixtureModel") -> "MixtureResults":
    with collecting_doubts():
        return model.fit()


def _information_criteria(fit: "MixtureResults") -> dict[str, float]:
    penalty = classification_penalty(fit.posterior().to_numpy(), fit.model.freq_weights)
    criteria = {"aic": fit.aic, "bic": fit.bic, "icl": fit.bic + penalty}
    return {"llf": fit.llf, "df": fit.df_model, **criteria}


def _sequential_tests(fits: list["MixtureResults"], plan: Plan, alpha: float) -> Floats:
    rng = np.random.default_rng(plan.seed)
    rows = np.full((len(fits), 2), np.nan)
    for i, fit in enumerate(fits[:-1]):
        test = fit.test_components(
            reps=plan.reps, rng=rng, n_jobs=plan.n_jobs, progress=plan.progress
        )
        rows[i] = test.statistic, test.pvalue
        if test.pvalue > alpha:
            break
    return rows


def _cross_validate(models: list["MixtureModel"], plan: Plan) -> Floats:
    folds = deal(models[0]._sample.tally.counts, np.random.default_rng(plan.seed))
    jobs = (partial(_held_out, model, fold) for model in models for fold in folds)
    totals = np.reshape(list(run_jobs(jobs, plan.n_jobs)), (len(models), -1)).sum(
        axis=1
    )
    if np.isnan(totals).all():
        raise ValueError(
            f"{plural(models[0].nobs, 'observation')} with these ties are too few to "
            "cross-validate; use another criterion."
        )
    return totals


def _held_out(model: "MixtureModel", fold: Floats) -> float:
    """The log-likelihood of the fold under a fit to the rest; NaN if there is none."""
    sample = model._sample
    try:
        rest = sample.like(sample.tally.points, sample.tally.counts - fold)
        law = _quiet_fit(model._respecified(model.k_components, rest)).dist
    except ValueError:
        return math.nan
    values = sample.in_data_units(sample.tally.points[fold > 0])
    return float(np.sum(fold[fold > 0] * law.logpdf(values)))
