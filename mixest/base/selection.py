"""Choose the number of components."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mixest._checks import plural
from mixest._typing import Floats
from mixest.base.estimate import Note
from mixest.base.sheppard import is_coarse
from mixest.distributions.base import Distribution
from mixest.distributions.normal_mixture import NormalMixtureDistribution
from mixest.inference.draws import DrawSettings, collecting_doubts, run_jobs
from mixest.inference.selection import classification_penalty, deal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from mixest.base.model import MixtureModel
    from mixest.base.results import MixtureResults
    from mixest.base.tables import MixtureSummary

# A held-out value that moves a comparison by this much log-likelihood is an outlier.
_DECISIVE = 10

_NAMES = {
    "aic": "AIC",
    "bic": "BIC",
    "icl": "ICL",
    "cv": "Cross-Validated Likelihood",
    "lrt": "Likelihood Ratio Tests",
    "rank": "Rank Tests",
}
_HEADINGS = {
    "llf": "log-lik",
    "df": "df",
    "cv": "CV",
    "lr": "LR",
    "rk": "rk",
    "pvalue": "p-value",
}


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
        With ``"rank"``, only the statistic ``rk`` of each rank, its ``df`` and
        ``pvalue``.
    best : results
        The fit with the chosen number.
    notes : list of str
    """

    criterion: str
    table: pd.DataFrame
    best: "MixtureResults"
    notes: list[str]
    _mark: str = "chosen"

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
            [f"{k}{f' ({self._mark})' * (k == self.k_components)}"]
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
            "rank": (["pvalue"], "p-value against more components"),
        }.get(self.criterion, (["aic", "bic", "icl"], "Criterion (lower is better)"))
        lines = self.table[columns].rename(
            columns=lambda c: _HEADINGS.get(c, c.upper())
        )
        return plot_criteria(lines, self.k_components, label, ax)


def select(
    models: list["MixtureModel"], criterion: str, plan: DrawSettings, alpha: float
) -> tuple[ComponentSelection, list[Note]]:
    """Choose among `models`, which have 1, 2, ... components, and list the doubts."""
    fits = list(run_jobs((partial(_quiet_fit, model) for model in models), plan.n_jobs))
    by_intervals = any(map(_is_coarse, fits))
    table = pd.DataFrame(
        [_information_criteria(fit, by_intervals) for fit in fits],
        pd.RangeIndex(1, len(fits) + 1, name="k_components"),
    )
    notes: list[Note] = []
    if criterion == "lrt":
        table[["lr", "pvalue"]] = _sequential_tests(fits, plan, alpha)
        k = 1 + int(np.argmin(table["pvalue"] <= alpha))
    elif criterion == "cv":
        table["cv"], notes = _cross_validate(models, plan, by_intervals)
        k = 1 + int(np.nanargmax(table["cv"]))
    else:
        k = 1 + int(np.nanargmin(table[criterion]))

    notes += [
        *_on_candidates(fits, k, by_intervals),
        *fits[k - 1]._all_notes(errors=False),
    ]
    texts = [note.text for note in notes]
    return ComponentSelection(criterion, table, fits[k - 1], texts), notes


def _on_candidates(
    fits: list["MixtureResults"], k: int, by_intervals: bool
) -> Iterator[Note]:
    if k == len(fits) > 1:
        yield Note(f"{k} is the most that was tried; more may fit better.", "remark")
    if stalled := [str(fit.k_components) for fit in fits if not fit.converged]:
        yield Note(f"The fit did not converge for k = {', '.join(stalled)}.", "remark")
    if by_intervals:
        yield Note(
            f"The data are rounded to {fits[0].model._sample.steps_in_words}, so a "
            "narrow component can inflate the log-likelihood. The criteria here use "
            "the probability of each value's interval, unlike a fit's own.",
            "remark",
        )
    elif penalized := [
        str(fit.k_components) for fit in fits if fit._estimate.degeneracy_penalty
    ]:
        yield Note(
            f"For k = {', '.join(penalized)}, a very narrow component inflates the "
            "log-likelihood. The criteria here discount it, unlike that fit's own.",
            "remark",
        )


def _quiet_fit(model: "MixtureModel") -> "MixtureResults":
    with collecting_doubts():
        return model.fit()


def _is_coarse(fit: "MixtureResults") -> bool:
    sample, law = fit.model._sample, fit.dist
    if not (sample.rounding and isinstance(law, NormalMixtureDistribution)):
        return False
    means, sds = law.means - sample.center, np.sqrt(law.variances)
    return is_coarse(
        sample, np.array([law.weights, means / sample.scale, sds / sample.scale])
    )


def _information_criteria(
    fit: "MixtureResults", by_intervals: bool
) -> dict[str, float]:
    sample = fit.model._sample
    discount = (
        fit.llf - fit._interval_loglike()
        if by_intervals
        else fit._estimate.degeneracy_penalty
    )
    posterior = fit.posterior(sample.in_data_units(sample.tally.points)).to_numpy()
    penalty = classification_penalty(posterior, sample.tally.counts)
    aic, bic = fit.aic + 2 * discount, fit.bic + 2 * discount
    return {
        "llf": fit.llf,
        "df": fit.df_model,
        "aic": aic,
        "bic": bic,
        "icl": bic + penalty,
    }


def _sequential_tests(
    fits: list["MixtureResults"], plan: DrawSettings, alpha: float
) -> Floats:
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


def _cross_validate(
    models: list["MixtureModel"], plan: DrawSettings, by_intervals: bool
) -> tuple[Floats, list[Note]]:
    folds = deal(models[0]._sample.tally.counts, np.random.default_rng(plan.seed))
    jobs = (
        partial(_held_out, model, fold, by_intervals)
        for model in models
        for fold in folds
    )
    scores = np.reshape(list(run_jobs(jobs, plan.n_jobs)), (len(models), len(folds), 2))
    totals, worst = scores[..., 0].sum(axis=1), scores[..., 1].min(axis=1)
    if np.isnan(totals).all():
        raise ValueError(
            f"{plural(models[0].nobs, 'observation')} with these ties are too few to "
            "cross-validate; use another criterion."
        )
    chosen, otherwise = np.nanargmax(totals), np.nanargmax(totals - worst)
    if worst[chosen] - worst[otherwise] < _DECISIVE:
        return totals, []
    text = (
        "One held-out value decides this choice; without it, cross-validation prefers "
        f"{plural(otherwise + 1, 'component')}. Look for an outlier."
    )
    return totals, [Note(text)]


def _held_out(
    model: "MixtureModel", fold: Floats, by_intervals: bool
) -> tuple[float, float]:
    """The fold's log-likelihood under a fit to the rest, and its lowest term."""
    sample = model._sample
    try:
        rest = sample.like(sample.tally.points, sample.tally.counts - fold)
        fit = _quiet_fit(model._respecified(model.k_components, rest))
    except ValueError:
        return math.nan, math.nan
    points = sample.tally.points[fold > 0]
    terms = fit.dist.logpdf(sample.in_data_units(points))
    if by_intervals:
        low, high = sample.rounding.cells(points)
        is_rounded = high > low
        logs = _log_mean_density(
            fit._bootstrap_spec().law, low[is_rounded], high[is_rounded]
        )
        terms[is_rounded] = logs - math.log(sample.scale)
    return float(np.sum(fold[fold > 0] * terms)), float(terms.min())


def _log_mean_density(law: Distribution, low: Floats, high: Floats) -> Floats:
    """Over each interval, from whichever tail keeps the digits."""
    below, above = law.logcdf([high, low]), law.logsf([low, high])
    near, far = np.where(below[0] < above[0], below, above)
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = near + np.log(-np.expm1(far - near) / (high - low))
    # Between distant components both tails are flat, and lose every digit.
    return np.where(near - far > 1e-10, logs, law.logpdf((low + high) / 2))
