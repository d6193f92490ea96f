"""The base of every model."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

import mixest
from mixest._checks import check_choice, check_fraction, check_integer, plural
from mixest._typing import Floats, Seed
from mixest.base.estimate import Note
from mixest.base.labels import decode_index, decode_label, encode_index, encode_label
from mixest.base.parameters import Parameters
from mixest.base.rounding import Rounding
from mixest.base.sample import Sample, check_sample
from mixest.base.selection import ComponentSelection, select
from mixest.inference.draws import DrawSettings, collected_doubts

if TYPE_CHECKING:
    from mixest.base.results import MixtureResults

# Importing these would put statsmodels' own filters ahead of the user's.
with warnings.catch_warnings():
    from statsmodels.tools.sm_exceptions import ConvergenceWarning, EstimationWarning

MAX_COMPONENTS = 30

_WARNINGS = {"convergence": ConvergenceWarning, "doubt": EstimationWarning}


class MixtureModel(ABC):
    """Checked data and a specification. A model holds no fitted state."""

    # The criteria that `select_components` offers, its default first.
    _criteria: ClassVar[tuple[str, ...]]

    def __init__(
        self,
        endog: ArrayLike,
        *,
        freq_weights: ArrayLike | None,
        missing: str,
        resolution: float | None,
    ) -> None:
        self._sample = check_sample(endog, freq_weights, missing, resolution)
        self._missing = missing

    @property
    @abstractmethod
    def k_components(self) -> int:
        """The number of components."""

    @property
    @abstractmethod
    def _parameters(self) -> Parameters: ...

    @property
    def param_names(self) -> list[str]:
        """The names of the parameters, in the order of ``params``."""
        return list(self._parameters.names)

    @abstractmethod
    def fit(self) -> "MixtureResults":
        """Estimate the mixture."""

    @abstractmethod
    def _respecified(self, k: int, sample: Sample) -> Self:
        """This model with other data or components; ValueError if they are too few."""

    @property
    def endog(self) -> Floats:
        """The data that are fitted, read-only and in the order given."""
        return self._sample.endog

    @property
    def freq_weights(self) -> Floats | None:
        """The count of each row, if any were given."""
        return self._sample.freq_weights

    @property
    def nobs(self) -> int:
        """The number of observations, counting each row by its frequency weight."""
        return self._sample.nobs

    @property
    def resolution(self) -> float:
        """The step to which the data are rounded, or 0. If it varies, a typical one."""
        return self._sample.resolution

    @property
    def endog_names(self) -> str:
        """The name of the data."""
        return "y" if self._sample.name is None else str(self._sample.name)

    @property
    def exog_names(self) -> list[str]:
        """`param_names`, under the name that statsmodels' tools look for."""
        return self.param_names

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} of {self.endog_names}: "
            f"{plural(self.k_components, 'component')}, "
            f"{plural(self.nobs, 'observation')}>"
        )

    def select_components(
        self,
        max_components: int = 5,
        *,
        criterion: str | None = None,
        reps: int = 999,
        alpha: float = 0.05,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> ComponentSelection:
        """Fit 1 to `max_components` components by the default method, and choose.

        Parameters
        ----------
        max_components : int, default 5
            Numbers that the data are too few for are left out, with a note.
        criterion : {"bic", "aic", "icl", "cv", "lrt"}, optional
            An information criterion, ten-fold cross-validated likelihood, or
            bootstrap likelihood ratio tests of k against k + 1 until one does not
            reject. `NormalMixture` defaults to ``"bic"``. `SymmetricMixture` has no
            parameter count, so it offers only ``"cv"``, its default, and ``"lrt"``.
        reps, alpha
            The draws for each of those tests, and its level.
        rng : int or Generator, optional
            Seeds the tests, and shuffles the folds. Without it the sorted data are
            dealt into folds by a fixed shuffle, so that cross-validation repeats.
        n_jobs, progress
            As for the results' ``bootstrap``.

        Returns
        -------
        ComponentSelection
            With ``k_components``, ``table``, ``best``, ``summary()`` and ``plot()``.

        Examples
        --------
        >>> import mixest
        >>> model = mixest.NormalMixture(mixest.datasets.faithful()["waiting"])
        >>> model.select_components(4).k_components
        2
        """
        criterion = self._criteria[0] if criterion is None else criterion
        check_choice(criterion, "criterion", self._criteria)
        if criterion == "cv" and rng is None:
            rng = 0
        plan, alpha = (
            DrawSettings.checked(reps, rng, n_jobs, progress),
            check_fraction(alpha, "alpha"),
        )
        if criterion == "lrt" and alpha * (reps + 1) < 1:
            raise ValueError(f"{reps} draws can never reject at {alpha:g}; raise reps.")

        models: list[MixtureModel] = []
        stopped = []
        for k in range(1, check_integer(max_components, "max_components") + 1):
            try:
                models.append(self._respecified(k, self._sample))
            except ValueError as error:
                stopped.append(f"Stopped at {plural(k - 1, 'component')}. {error}")
                break
        selection, notes = select(models, criterion, plan, alpha)
        warn_of_doubts(notes)
        return replace(selection, notes=stopped + selection.notes)

    @abstractmethod
    def _arguments(self) -> dict[str, Any]:
        """The constructor's own arguments, as JSON allows."""

    def _stored(self) -> dict[str, Any]:
        """All that `_restored` needs."""
        sample = self._sample
        stored = {
            "class": next(
                c for c in type(self).__mro__ if c.__name__ in mixest.__all__
            ).__name__,
            "arguments": self._arguments(),
            "name": encode_label(sample.name),
            "endog": sample.endog,
            "freq_weights": sample.freq_weights,
            "index": None if sample.index is None else encode_index(sample.index),
            "n_dropped": sample.n_dropped,
            "missing": self._missing,
            "resolution": sample.resolution,
        }
        if not sample.rounding.is_lattice:
            stored["rounding"] = sample.rounding.stored(sample.tally.points)
        return stored

    @classmethod
    def _restored(cls, stored: dict[str, Any]) -> Self:
        shared = {
            name: stored[name] for name in ("freq_weights", "missing", "resolution")
        }
        model = cls(
            np.array(stored["endog"], dtype=float), **shared, **stored["arguments"]
        )
        index = stored["index"] and decode_index(stored["index"])
        if index is not None and len(index) != model.endog.size:
            raise ValueError("its index does not match its data")
        name, n_dropped = decode_label(stored["name"]), stored["n_dropped"]
        sample = replace(model._sample, index=index, name=name, n_dropped=n_dropped)
        if "rounding" in stored:
            rounding = Rounding.restored(stored["rounding"], sample.tally.points)
            sample = replace(sample, rounding=rounding)
        model._sample = sample
        return model

    def _input_notes(self) -> list[Note]:
        if dropped := self._sample.n_dropped:
            return [Note(f"Left out {plural(dropped, 'incomplete row')}.", "remark")]
        return []


def check_limit(k: int) -> None:
    if k > MAX_COMPONENTS:
        raise ValueError(f"k_components must be at most {MAX_COMPONENTS}, not {k}.")


def check_size(sample: Sample, k: int, n_params: int, is_k_fixed: bool = False) -> None:
    """Refuse more components than the limit, or than the data can support."""
    check_limit(k)
    distinct = sample.tally.points.size
    if sample.nobs <= n_params or distinct <= k:
        raise ValueError(
            f"A mixture of {plural(k, 'component')} needs at least {n_params + 1} "
            f"observations with {k + 1} distinct values, but endog has "
            f"{sample.nobs:,} with {distinct:,}; use more data"
            + ("." if is_k_fixed else " or fewer components.")
        )


def warn_of_doubts(notes: Iterable[Note]) -> None:
    """Raise each doubt as a warning that points at the caller of a public method."""
    collected = collected_doubts.get()
    for note in notes:
        if note.kind == "remark":
            continue
        if collected is None:
            warnings.warn(note.text, _WARNINGS[note.kind], stacklevel=3)
        else:
            collected.append(note.text)
