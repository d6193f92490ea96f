"""The symmetric mixture model."""

import copy
from typing import Any, Self

from numpy.typing import ArrayLike

from mixest._checks import check_integer
from mixest._threads import threads
from mixest.base.model import MixtureModel, check_size, warn_of_doubts
from mixest.base.parameters import Parameters
from mixest.base.sample import Sample
from mixest.symmetric.fit import parameters
from mixest.symmetric.options import check_options
from mixest.symmetric.report import estimate
from mixest.symmetric.results import SymmetricMixtureResults


class SymmetricMixture(MixtureModel):
    """A mixture of one unknown symmetric law at several locations.

    Parameters
    ----------
    endog : array_like
        One numeric variable. A pandas index and name carry through to the outputs.
    k_components : int, default 2
        The number of locations, from 1 to 30.
    freq_weights, missing, resolution
        As for `NormalMixture`.

    Examples
    --------
    >>> import mixest
    >>> diameter = mixest.datasets.elbow()["diameter"]
    >>> mixest.SymmetricMixture(diameter).fit().params.round(3)
    weight[0]       0.561
    location[0]    12.463
    location[1]    14.563
    dtype: float64
    """

    _criteria = ("cv", "lrt")

    def __init__(
        self,
        endog: ArrayLike,
        k_components: int = 2,
        *,
        freq_weights: ArrayLike | None = None,
        missing: str = "raise",
        resolution: float | None = None,
    ) -> None:
        self._k = check_integer(k_components, "k_components")
        super().__init__(
            endog, freq_weights=freq_weights, missing=missing, resolution=resolution
        )
        check_size(self._sample, self._k, 2 * self._k)

    @property
    def k_components(self) -> int:
        """The number of components."""
        return self._k

    @property
    def _parameters(self) -> Parameters:
        return parameters(self._k)

    def fit(
        self,
        method: str = "scale_mixture",
        *,
        min_scale: float | None = None,
        bandwidth: float | str | None = None,
        start_params: ArrayLike | None = None,
        cov_type: str | None = None,
        maxiter: int | None = None,
        tol: float = 1e-8,
        n_jobs: int | None = 1,
        disp: bool = False,
    ) -> SymmetricMixtureResults:
        """Estimate the mixture. The same data always give the same results.

        Parameters
        ----------
        method : {"scale_mixture", "kernel"}
            Maximum likelihood with the common law a normal scale mixture (Xiang, Yao
            and Seo), or the kernel estimator of Benaglia, Chauveau and Hunter.
        min_scale : float, optional
            For ``"scale_mixture"``: the least scale, c, which keeps the likelihood
            bounded. By default 0.3 of a robust pilot scale, and at least half the
            resolution.
        bandwidth : float or "undersmooth", optional
            For ``"kernel"``. By default Silverman's rule on the pilot scale, and at
            least half the resolution; ``"undersmooth"`` halves that.
        start_params : array_like, optional
            One start, in the order of ``params``, in place of the default search.
        cov_type : {"opg", "oim", "robust", "bootstrap", "none"}, optional
            By default the outer product of scores for ``"scale_mixture"``, which covers
            better than the observed information. ``"kernel"`` has only the bootstrap:
            199 draws with a fixed seed, made on first use. statsmodels'
            ``"nonrobust"`` means ``"oim"``, and ``"HC0"`` ``"robust"``.
        maxiter : int, optional
            The most passes: by default 100 for ``"scale_mixture"``, and 5000 for
            ``"kernel"``.
        tol : float, default 1e-8
            Stop when the gradient function is at most `tol` * n, or when the kernel
            estimator's weights, and its locations in pilot scales, move by less.
        n_jobs : int, default 1
            Threads for a large sample or many starts; -1 for all cores. The results
            are the same for any number.
        disp : bool, default False
            Accepted for statsmodels' sake. A fit prints nothing either way.

        Returns
        -------
        SymmetricMixtureResults

        Warns
        -----
        ConvergenceWarning, EstimationWarning
            From statsmodels, for each doubt in the results' ``notes``.

        Examples
        --------
        >>> import mixest
        >>> model = mixest.SymmetricMixture(mixest.datasets.elbow()["diameter"])
        >>> model.fit("kernel", bandwidth=0.25).locations.round(2)
        array([12.52, 14.49])
        """
        options = check_options(
            self._sample,
            self._k,
            method,
            cov_type,
            maxiter,
            tol,
            start_params,
            min_scale,
            bandwidth,
        )
        with threads(n_jobs):
            found = estimate(self._sample, self._k, options)
        results = SymmetricMixtureResults(self, found)
        warn_of_doubts(results._all_notes(errors=False))
        return results

    def _respecified(self, k: int, sample: Sample) -> Self:
        check_size(sample, k, 2 * k)
        model = copy.copy(self)
        model._sample, model._k = sample, k
        return model

    def _arguments(self) -> dict[str, Any]:
        return {"k_components": self._k}
