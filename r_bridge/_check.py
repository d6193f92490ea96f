"""Refit in R, and compare."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from mixest.base.results import MixtureResults
from mixest.inference.draws import collecting_doubts
from r_bridge._counterparts import job_for
from r_bridge._job import Job
from r_bridge._report import COLUMNS, CrossCheck
from r_bridge._session import RError, rinterface, run, to_python
from r_bridge._verdicts import AGREES, DIFFERENT, DISAGREES, NOT_COMPARED, Row, judge


def cross_check(results: MixtureResults) -> CrossCheck:
    """Refit the same data and model in R, from its own start and from this fit.

    R also recomputes the log-likelihood, the statistics of the tests of fit, and the
    observed-information errors of a normal mixture.

    Parameters
    ----------
    results : results of any mixest model

    Returns
    -------
    CrossCheck
        With ``agrees``, ``table``, ``summary()``, ``notes`` and ``r_code``.

    Raises
    ------
    RError
        If every attempt to refit fails in R. A run that fails alone is noted.

    Examples
    --------
    >>> import mixest, r_bridge
    >>> results = mixest.NormalMixture(mixest.datasets.faithful()["waiting"]).fit()
    >>> r_bridge.cross_check(results).agrees
    True
    """
    if not isinstance(results, MixtureResults):
        raise TypeError(
            "results must be what a mixest model's fit() returns, not "
            f"{type(results).__name__}."
        )
    rinterface()  # any advice on installing comes before the work
    with collecting_doubts():
        job = job_for(results)
        found = to_python(run(job.code, job.data, job.packages)) or {}
        table, notes, is_confirmed = _compare(job, found)

    agrees = True if is_confirmed else None
    if not results.converged:
        notes.insert(0, "mixest's own fit did not converge, so it cannot be confirmed.")
    if not results.converged or (table["verdict"] == DISAGREES).any():
        agrees = False
        doubts = [n.text for n in results._all_notes(errors=False) if n.kind == "doubt"]
        notes += [f"mixest doubts this fit too. {text}" for text in doubts[:1]]
    title = f"{type(results.model).__name__}, by {results.method}"
    return CrossCheck(title, table, agrees, job.gaps + notes, job.code, job.data)


def _compare(
    job: Job, found: Mapping[str, Any]
) -> tuple[pd.DataFrame, list[str], bool]:
    """The table, its notes, and whether any run reproduced the estimates."""
    records, notes, refits = [], [], {}
    for name, answer in found.items():
        function, start = name.split(", ")
        expected = job.expected.get(name) or job.expected[function]
        if isinstance(answer, dict):
            from_ours = found.get(f"{function}, from mixest's")
            from_ours = from_ours if isinstance(from_ours, dict) else None
            rows, verdict, remark = judge(expected, answer, start, from_ours)
        else:
            rows = [Row("", math.nan, math.nan, math.nan)]
            verdict, remark = (
                NOT_COMPARED,
                f"R failed with: {answer[0].strip().rstrip('.')}",
            )
        if remark:
            notes.append(f"{name}: {remark}.")
        if expected.kind in ("same", "different"):
            refits[name] = verdict if isinstance(answer, dict) else None
        records += [
            (quantity, ours, theirs, theirs - ours, tolerance, function, start, verdict)
            for quantity, ours, theirs, tolerance in rows
        ]
    if refits and not any(refits.values()):
        raise RError(" ".join(note for note in notes if note.startswith(tuple(refits))))
    is_confirmed = bool({AGREES, DIFFERENT} & set(refits.values()))
    return pd.DataFrame(records, columns=COLUMNS), notes, is_confirmed
