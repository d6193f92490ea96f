"""Choose the number of components."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mixest._checks import plural
from mixest._typing import Floats
from mixest.base.estimate import Note
from mixest.base.specification import Divisible
from mixest.inference.classification import classification_penalty
from mixest.inference.draws import DrawSettings, collecting_doubts, run_jobs
from mixest.inference.selection import deal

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


class Scoring:
    """Compares fits by their log-likelihoods, less what degenerate components gain."""

    def discount(self, fit: Any) -> float:
        """What an information criterion takes off the log-likelihood."""
        return fit._estimate.degeneracy_penalty

    def log_densities(self, fit: Any, held_out: Any) -> Floats:
        return fit._log_densities(held_out.distinct_cases)

    def notes(self, fits: Sequence[Any]) -> Iterator[Note]:
        if penalized := [str(fit.k_components) for fit in fits if self.discount(fit)]:
            yield Note(
                f"For k = {', '.join(penalized)}, a very narrow component inflates the "
                "log-likelihood. The criteria here leave out that gain, so they differ "
                "from that fit's own AIC and BIC.",
                "remark",
            )


def select(
    models: list["MixtureModel"],
    data: Divisible,
    criterion: str,
    plan: DrawSettings,
    alpha: float,
    scoring_for: Callable[[list["MixtureResults"]], Scoring],
) -> tuple[ComponentSelection, list[Note]]:
    """Choose among `models`, which have ever more components, and list the doubts."""
    fits = list(run_jobs((partial(_quiet_fit, model) for model in models), plan.n_jobs))
    scoring = scoring_for(fits)
    table = pd.DataFrame(
        [_information_criteria(fit, data, scoring) for fit in fits],
        pd.RangeIndex(
            fits[0].k_components, fits[-1].k_components + 1, name="k_components"
        ),
    )
    notes: list[Note] = []
    if criterion == "lrt":
        table[["lr", "pvalue"]] = _sequential_tests(fits, plan, alpha)
        best = fits[np.argmin(table["pvalue"] <= alpha)]
    elif criterion == "cv":
        table["cv"], notes = _cross_validate(models, plan, scoring)
        best = fits[np.nanargmax(table["cv"])]
    else:
        best = fits[np.nanargmin(table[criterion])]

    notes += [
        *_on_candidates(fits, best.k_components),
        *scoring.notes(fits),
        *best._all_notes(errors=False),
    ]
    texts = [note.text for note in notes]
    return ComponentSelection(criterion, table, best, texts), notes


def _on_candidates(fits: list["MixtureResults"], k: int) -> Iterator[Note]:
    if k == fits[-1].k_components and len(fits) > 1:
        yield Note(f"{k} is the most that was tried; more may fit better.", "remark")
    if stalled := [str(fit.k_components) for fit in fits if not fit.converged]:
        yield Note(f"The fit did not converge for k = {', '.join(stalled)}.", "remark")


def _quiet_fit(model: "MixtureModel") -> "MixtureResults":
    with collecting_doubts():
        return model.fit()


def _information_criteria(
    fit: "MixtureResults", data: Divisible, scoring: Scoring
) -> dict[str, float]:
    discount, posterior = scoring.discount(fit), fit._posterior(data.distinct_cases)
    penalty = classification_penalty(posterior, data.distinct_counts)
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
    models: list["MixtureModel"], plan: DrawSettings, scoring: Scoring
) -> tuple[Floats, list[Note]]:
    data: Divisible = models[0]._sorted_data()
    folds = deal(data.distinct_counts, np.random.default_rng(plan.seed))
    jobs = (
        partial(_held_out, model, data, fold, scoring)
        for model in models
        for fold in folds
    )
    scores = np.reshape(list(run_jobs(jobs, plan.n_jobs)), (len(models), len(folds), 2))
    totals, worst = scores[..., 0].sum(axis=1), scores[..., 1].min(axis=1)
    if np.isnan(totals).all():
        raise ValueError(
            f"{plural(data.nobs, data.noun)} with so many repeated values are too few "
            "to cross-validate; use another criterion."
        )
    chosen, otherwise = np.nanargmax(totals), np.nanargmax(totals - worst)
    if worst[chosen] - worst[otherwise] < _DECISIVE:
        return totals, []
    text = (
        "One held-out value decides this choice; without it, cross-validation prefers "
        f"{plural(models[otherwise].k_components, 'component')}. Look for an outlier."
    )
    return totals, [Note(text)]


def _held_out(
    model: "MixtureModel", data: Divisible, fold: Floats, scoring: Scoring
) -> tuple[float, float]:
    """The fold's log-likelihood under a fit to the rest, and its lowest term."""
    try:
        rest = data.recounted(data.distinct_counts - fold)
        fit = _quiet_fit(model._respecified(model.k_components, rest))
    except ValueError:
        return math.nan, math.nan
    terms = scoring.log_densities(fit, data.recounted(fold))
    return float(np.sum(fold[fold > 0] * terms)), float(terms.min())
