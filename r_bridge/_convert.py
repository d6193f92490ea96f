"""Fits and data sets, from one language to the other."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import mixest
from mixest._typing import Floats
from mixest.base.estimate import Note
from mixest.base.model import warn_of_doubts
from mixest.inference.draws import collecting_doubts
from mixest.normal.results import NormalMixtureResults
from r_bridge._job import repeated_rows
from r_bridge._session import rinterface, run, script, to_python

# Estimates this far down in log-likelihood are 0.03, and 0.3, standard errors out.
_SHORT, _FAR_SHORT = 5e-4, 0.05


def to_r(results: NormalMixtureResults) -> Any:
    """A normal mixture as mixtools' ``mixEM`` object, for R's ``summary`` and ``plot``.

    Parameters
    ----------
    results : results of a `mixest.NormalMixture`, by any method

    Returns
    -------
    rpy2.robjects.ListVector
        As from ``normalmixEM``. Frequency weights become repeated rows.

    Examples
    --------
    >>> import mixest, r_bridge
    >>> results = mixest.NormalMixture(mixest.datasets.faithful()["waiting"]).fit()
    >>> list(r_bridge.to_r(results).rclass)
    ['mixEM']
    """
    if not isinstance(results, NormalMixtureResults):
        raise TypeError(
            "mixtools' mixEM class holds only normal mixtures; pass the results of "
            f"NormalMixture(...).fit(), not {type(results).__name__}."
        )
    x, is_likelihood = repeated_rows(results.model), results.method == "mle"
    fields = {
        "x": x,
        "lambda": results.weights,
        "mu": results.means,
        "sigma": np.sqrt(results.variances),
        "loglik": results.llf,
        "posterior": results.posterior(x).to_numpy(),
        "all.loglik": results.mle_retvals["trace"] if is_likelihood else results.llf,
        "restarts": 0,
        "ft": "normalmixEM",
    }
    if results.k_components == 1:
        fields["scale"] = 1  # plot() takes a single mean for arbmean = FALSE
    code = """
        colnames(fit$posterior) <- paste0("comp.", seq_along(fit$lambda))
        structure(fit, class = "mixEM")
    """
    converted = run(code, {"fit": fields}, ["mixtools"])
    from rpy2.robjects import ListVector

    return ListVector(converted)


def from_r(obj: Any, *, refine: bool = False) -> NormalMixtureResults:
    """A fit by ``normalmixEM`` or ``Mclust`` as mixest's results, with standard errors.

    Means or variances that are all equal are taken as constrained to be. R does not
    record other constraints, so the errors take everything else as free.

    Parameters
    ----------
    obj : rpy2 object
        A univariate fit.
    refine : bool, default False
        Whether to climb on to the nearest maximum. By default the estimates are exactly
        R's, and a note says if they fall short of it, as ``Mclust``'s often do.

    Examples
    --------
    >>> import mixest, r_bridge
    >>> results = mixest.NormalMixture(mixest.datasets.faithful()["waiting"]).fit()
    >>> r_bridge.from_r(r_bridge.to_r(results)).bse.round(2).tolist()
    [0.03, 0.7, 0.5, 6.31, 4.71]
    """
    is_from_r = isinstance(obj, rinterface().Sexp)
    fit = to_python(run(script("from_r"), {"fit": obj})) if is_from_r else None
    if fit is None:
        raise TypeError(
            "obj must be an rpy2 object from mixtools::normalmixEM, or from "
            "mclust::Mclust on one variable with no noise component. Fetch it with no "
            "NumPy or pandas converter active."
        )
    model, start = _specification(**fit)
    with collecting_doubts():
        results = climbed = model.fit(start_params=start)
        if not refine:
            results = _unrefined(model.fit(start_params=start, maxiter=0), climbed.llf)
    warn_of_doubts(results._all_notes(errors=False))
    return results


def _specification(
    x: Floats, weights: Floats, means: Floats, variances: Floats
) -> tuple[mixest.NormalMixture, Floats]:
    constraint = None
    if weights.size > 1 and np.ptp(variances) == 0:
        constraint, variances = "equal_variances", variances[:1]
    elif weights.size > 1 and np.ptp(means) == 0:
        constraint, means = "equal_means", means[:1]
    model = mixest.NormalMixture(x, weights.size, constraint=constraint)
    sample = model._sample
    steps = sample.rounding.width_at(sample.in_standard_units(means))
    if (variances < (steps * sample.scale) ** 2 / 4).any():  # R has no such floor
        model = mixest.NormalMixture(
            x, weights.size, constraint=constraint, resolution=0
        )
    return model, model._spec.parameters.reduce(
        np.concatenate([weights, means, variances])
    )


def _unrefined(results: NormalMixtureResults, maximum: float) -> NormalMixtureResults:
    """With a note on R's convergence in place of that on taking no steps."""
    estimate, shortfall = results._estimate, maximum - results.llf
    notes = [note for note in estimate.notes if note.kind != "convergence"]
    if shortfall > _SHORT:
        text = (
            f"These are R's estimates, which stop {shortfall:.2g} short of a maximum "
            "of the log-likelihood. Unless R held some fixed, use from_r(fit, "
            "refine=True)."
        )
        notes.insert(
            0, Note(text, "convergence" if shortfall > _FAR_SHORT else "remark")
        )
    estimate = replace(estimate, notes=tuple(notes), converged=shortfall <= _FAR_SHORT)
    return NormalMixtureResults(results.model, estimate)


def dataset(name: str, package: str = "datasets") -> pd.DataFrame:
    """A data set from an installed R package.

    Factors become categoricals, dates become datetimes in UTC, and row names become the
    index. Integers and logicals with an NA take pandas' nullable types.

    Examples
    --------
    >>> import r_bridge
    >>> r_bridge.dataset("faithful", "datasets").shape
    (272, 2)
    """
    if not (isinstance(name, str) and isinstance(package, str) and name and package):
        raise TypeError(
            'name and package must be text, as in dataset("acidity", "mclust").'
        )
    found = to_python(
        run(script("dataset"), {"name": name, "package": package}, [package])
    )
    frame = pd.DataFrame(dict(enumerate(_column(*each) for each in found["columns"])))
    frame.columns = pd.Index(found["names"])
    return frame.set_axis(found["rows"]) if found["rows"] else frame


def _column(kind: list[str], values: Any, levels: list[str] | None = None) -> Any:
    match kind[0]:
        case "factor" | "ordered":
            codes = np.nan_to_num(values).astype(int) - 1
            return pd.Categorical.from_codes(
                codes, pd.Index(levels or []), kind[0] == "ordered"
            )
        case "time":
            return pd.to_datetime(values, unit="s")
        case "integer":
            return pd.Series(values).astype(
                "Int64" if np.isnan(values).any() else "int64"
            )
        case "logical":
            return pd.Series(values).astype(
                "boolean" if np.isnan(values).any() else "bool"
            )
    return values
