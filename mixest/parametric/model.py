"""What the two models on the parametric engine share."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Generic, Self, TypeVar

from numpy.typing import ArrayLike

from mixest._threads import threads
from mixest._typing import Floats
from mixest.base.estimate import Estimate
from mixest.base.model import MixtureModel, warn_of_doubts
from mixest.parametric.data import Rows
from mixest.parametric.families import Families, check_families, stored
from mixest.parametric.inputs import check_rows, restored_rows
from mixest.parametric.options import ParametricSettings, check_options
from mixest.parametric.ordering import in_order
from mixest.parametric.report import estimate
from mixest.parametric.results import ParametricResults
from mixest.parametric.specification import ParametricSpecification

Results = TypeVar("Results", bound=ParametricResults)


class ParametricModel(MixtureModel, Generic[Results]):
    _criteria = ("bic", "aic", "icl", "cv", "lrt")
    _results_class: type[Results]
    _spec_class: ClassVar[type[ParametricSpecification]] = ParametricSpecification
    _spec: ParametricSpecification

    def _build(
        self, rows: Rows, families: Families, shared: Sequence[str], missing: str
    ) -> None:
        self._spec = self._spec_class.of(rows, families, shared)
        self._shared, self._missing = shared, missing

    @property
    def endog(self) -> Floats:
        """The outcomes that are fitted, read-only and in the order given.

        An interval is shown by its middle, or by its one finite end.
        """
        return read_only(self._spec.data.endog)

    @property
    def family(self) -> list[str]:
        """That of each component."""
        return [family.name for family in self._spec.families]

    def fit(
        self,
        method: str = "mle",
        *,
        start_params: ArrayLike | None = None,
        cov_type: str | None = None,
        cov_kwds: Mapping[str, Any] | None = None,
        maxiter: int = 1000,
        tol: float = 1e-12,
        n_jobs: int | None = 1,
        disp: bool = False,
    ) -> Results:
        """Estimate the mixture. The same data always give the same results.

        Parameters
        ----------
        method : {"mle"}
        start_params : array_like, optional
            One start, in the order of ``params``, in place of the default search.
        cov_type : {"oim", "opg", "robust", "cluster", "bootstrap", "none"}, optional
            The observed information (the default), the outer product of scores, a
            sandwich, a clustered sandwich, 199 bootstrap draws with a fixed seed, or no
            covariance. With survey weights the sandwich is the default. All take a
            group as one observation. statsmodels' ``"nonrobust"`` means ``"oim"``, and
            ``"HC0"`` ``"robust"``.
        cov_kwds : dict, optional
            For ``"cluster"`` or ``"bootstrap"``: ``"groups"``, each row's cluster. As
            in statsmodels, ``"use_correction": False`` omits the small-sample factor.
        maxiter : int, default 1000
            The most iterations from any one starting point.
        tol : float, default 1e-12
            Stop when a Newton step promises less than this in log-likelihood.
        n_jobs : int, default 1
            Threads for a large sample or many starts; -1 for all cores. The results
            are the same for any number.
        disp : bool, default False
            Accepted for statsmodels' sake. A fit prints nothing either way.

        Returns
        -------
        results

        Warns
        -----
        ConvergenceWarning, EstimationWarning
            From statsmodels, for each doubt in the results' ``notes``.

        Examples
        --------
        >>> import mixest
        >>> model = mixest.RegressionMixture.from_formula(
        ...     "lwage ~ ed", mixest.datasets.psid(), groups="id"
        ... )
        >>> model.fit(cov_type="robust").weights.round(2)
        array([0.4, 0.6])
        """
        found = self._estimate(
            n_jobs, None, method, start_params, cov_type, cov_kwds, maxiter, tol
        )
        warn_of_doubts(self._spec.notes_on(found))
        return self._results_class(self, found)

    def fit_constrained(
        self,
        constraints: Mapping[str, float] | str | Sequence[Any],
        method: str = "mle",
        *,
        start_params: ArrayLike | None = None,
        cov_type: str | None = None,
        cov_kwds: Mapping[str, Any] | None = None,
        maxiter: int = 1000,
        tol: float = 1e-12,
        n_jobs: int | None = 1,
        disp: bool = False,
    ) -> Results:
        """Estimate the mixture under linear constraints.

        The other arguments are those of `fit`.

        Parameters
        ----------
        constraints : dict, str, list of str or (R, q)
            Values by name, or equations as for the results' ``t_test``. Coefficients
            may be related in any linear way, and so may weights. A parameter such as
            ``sigma2`` may be fixed, or made equal to another. A component that they
            name keeps its label, even if the best fit then has the means out of order.

        Examples
        --------
        >>> import mixest
        >>> model = mixest.RegressionMixture.from_formula(
        ...     "art ~ ment", mixest.datasets.publications(), family="poisson"
        ... )
        >>> restricted = model.fit_constrained("ment[0] = ment[1]")
        >>> round(2 * (model.fit().llf - restricted.llf), 2)
        1.86
        """
        if constraints is None:
            raise TypeError("constraints is None; to fit without any, use fit.")
        found = self._estimate(
            n_jobs, constraints, method, start_params, cov_type, cov_kwds, maxiter, tol
        )
        warn_of_doubts(self._spec.notes_on(found))
        return self._results_class(self, found)

    def loglike(self, params: ArrayLike) -> float:
        """The log-likelihood at `params`."""
        return self._spec.problem().loglike(self._spec.layout.checked(params, "params"))

    def _estimate(self, n_jobs: Any, *arguments: Any) -> Estimate[ParametricSettings]:
        with threads(n_jobs):
            return estimate(self._spec, check_options(self._spec, *arguments))

    @property
    def _fewest_components(self) -> int:
        return self._spec.fewest_components

    def _specify(self, k: int, data: Rows) -> ParametricSpecification:
        return self._spec.respecified(k, data)

    def _sorted_data(self) -> Rows:
        return in_order(self._spec.data)

    def _arguments(self) -> dict[str, Any]:
        return {
            "family": list(map(stored, self._spec.families)),
            "shared": self._shared,
            "missing": self._missing,
        }

    def _check_criterion(self, criterion: str) -> None:
        if self._spec.data.survey_weights is not None and criterion in ("cv", "lrt"):
            raise ValueError(
                f"With survey_weights, criterion={criterion!r} is not valid, since the "
                'likelihood is not that of the sample; use "bic".'
            )

    @classmethod
    def _restored(cls, stored: dict[str, Any]) -> Self:
        model, arguments = cls.__new__(cls), stored["arguments"]
        rows = check_rows(missing="raise", **restored_rows(stored)).restored(stored)
        families = check_families(arguments["family"], None, allows_known=True)
        model._build(rows, families, arguments["shared"], arguments["missing"])
        return model


def read_only(values: Floats) -> Floats:
    view = values.view()
    view.flags.writeable = False
    return view
