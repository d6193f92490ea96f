"""The base of the models of one variable."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from mixest._checks import plural
from mixest._typing import Floats
from mixest.base.model import MixtureModel, check_limit
from mixest.base.selection import Scoring
from mixest.base.specification import Specification
from mixest.univariate.sample import Sample
from mixest.univariate.selection import IntervalScoring, is_narrow


class UnivariateModel(MixtureModel):
    """Its observations are a `Sample`."""

    _spec: Specification[Sample]

    @property
    def _sample(self) -> Sample:
        return self._spec.data

    @property
    def endog(self) -> Floats:
        """The data that are fitted, read-only and in the order given."""
        return self._sample.endog

    @property
    def freq_weights(self) -> Floats | None:
        """The count of each row, if any were given."""
        return self._sample.freq_weights

    @property
    def resolution(self) -> float:
        """The step to which the data are rounded, or 0. If it varies, a typical one."""
        return self._sample.resolution

    def _scoring(self, fits: Sequence[Any]) -> Scoring:
        is_coarse = any(is_narrow(fit.dist, self._sample) for fit in fits)
        return IntervalScoring(self._sample) if is_coarse else Scoring()

    @classmethod
    def _restored(cls, stored: dict[str, Any]) -> Self:
        options = {
            key: stored[key] for key in ("freq_weights", "missing", "resolution")
        }
        build: Callable[..., Self] = cls
        model = build(
            np.array(stored["endog"], float), **options, **stored["arguments"]
        )
        return model._with(replace(model._spec, data=model._sample.restored(stored)))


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
