"""The base of every model."""

import warnings
from abc import ABC, abstractmethod

from numpy.typing import ArrayLike

from mixest._checks import plural
from mixest._typing import Floats
from mixest.base.estimate import Estimate, Note
from mixest.base.sample import check_sample

# Importing these would put statsmodels' own filters ahead of the user's.
with warnings.catch_warnings():
    from statsmodels.tools.sm_exceptions import ConvergenceWarning, EstimationWarning

_WARNINGS = {"convergence": ConvergenceWarning, "doubt": EstimationWarning}


class MixtureModel(ABC):
    """Checked data and a specification. A model holds no fitted state."""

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
    def param_names(self) -> list[str]:
        """The names of the parameters, in the order of ``params``."""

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
        """The step to which the data are rounded, or 0."""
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

    def _input_notes(self) -> list[Note]:
        if dropped := self._sample.n_dropped:
            return [Note(f"Left out {plural(dropped, 'incomplete row')}.", "remark")]
        return []


def warn_of_doubts(estimate: Estimate) -> None:
    """Raise each doubt as a warning that points at the caller of a public method."""
    for note in estimate.notes:
        if note.kind in _WARNINGS:
            warnings.warn(note.text, _WARNINGS[note.kind], stacklevel=3)
