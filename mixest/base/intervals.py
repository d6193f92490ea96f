"""Results that choose between Wald and profile intervals."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mixest._checks import check_choice, check_fraction
from mixest._typing import Floats
from mixest.base.estimate import Note
from mixest.base.interval_kind import IntervalKind
from mixest.base.profiles import Profiles
from mixest.base.results import MixtureResults
from mixest.inference.profile import Likelihood

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from mixest.base.tables import MixtureSummary

_METHODS = (None, "wald", "profile")


# The kinds that use profiles, and what a note calls the intervals that do.
_PROFILED = {
    IntervalKind.PROFILE: "intervals",
    IntervalKind.PROFILE_FOR_LOCATIONS: "intervals for locations",
}


class ProfiledResults(MixtureResults):
    """A fit whose intervals may come from its likelihood."""

    @abstractmethod
    def _likelihood(self) -> Likelihood | None:
        """None if the estimator does not maximise one."""

    @property
    def _is_misspecified(self) -> bool:
        """Whether the errors allow for what the likelihood does not."""
        return self.cov_type in ("robust", "cluster")

    @property
    def _is_on_bound(self) -> bool:
        """Whether a free parameter is, so that only a profile gives it an interval."""
        return False

    def _probes(self) -> list[int]:
        """The rows whose profiles show soonest that the likelihood is not quadratic."""
        rows = self._parameters.rows
        shares = [i for i, row in enumerate(rows) if row.is_weight or row.is_mixing]
        is_pair = self.k_components == 2 and rows[0].is_weight
        return shares[:1] if is_pair else shares

    def _second_probes(self) -> list[int]:
        """The rows to look at if those leave a doubt."""
        return []

    def conf_int(
        self, alpha: float = 0.05, *, method: str | None = None
    ) -> pd.DataFrame:
        """Confidence intervals at level 1 - `alpha`, in columns 0 and 1.

        Parameters
        ----------
        alpha : float, default 0.05
        method : {"wald", "profile"}, optional
            A Wald interval is the estimate plus or minus a multiple of its standard
            error, on the logit scale for a weight and the log scale for a variance. A
            profile interval holds every value that a likelihood ratio test accepts, and
            may be unbounded. By default they are Wald's where the likelihood is nearly
            quadratic, and otherwise profiles; after a bootstrap, percentiles.

        Examples
        --------
        >>> import mixest
        >>> results = mixest.NormalMixture(mixest.datasets.faithful()["waiting"]).fit()
        >>> results.conf_int(method="profile").loc["sigma2[0]"].round(1).tolist()
        [24.1, 51.3]
        """
        ends = self._intervals(check_fraction(alpha, "alpha"), self._chosen(method))
        return pd.DataFrame(ends[self._parameters.is_free], self.params.index)

    def summary(
        self,
        alpha: float = 0.05,
        *,
        method: str | None = None,
        yname: str | None = None,
        xname: Sequence[str] | None = None,
        title: str | None = None,
    ) -> "MixtureSummary":
        """The fit as tables: print it, or use ``as_latex``, ``as_html`` or ``as_csv``.

        Parameters
        ----------
        alpha, method
            As for `conf_int`.
        yname, title : str, optional
            In place of the name of the data, and of the title.
        xname : list of str, optional
            A name for each of `params`; or for each row, the last weight's included.
        """
        return self._summary(alpha, self._chosen(method), yname, xname, title)

    def plot_profile(
        self, name: str, alpha: float = 0.05, ax: "Axes | None" = None
    ) -> "Figure":
        """Draw a parameter's profile likelihood, beside the curve that Wald's assumes.

        Its interval at level 1 - `alpha` is where the profile is above the line.

        Examples
        --------
        >>> import mixest
        >>> results = mixest.NormalMixture(mixest.datasets.faithful()["waiting"]).fit()
        >>> figure = results.plot_profile("weight[0]")
        """
        from mixest.plotting.profiles import plot_deviances

        names, profiles = self._parameters.row_names, self._checked_profiles()
        row = names.index(check_choice(name, "name", names))
        values, deviances = profiles.curve(row, check_fraction(alpha, "alpha"))
        return plot_deviances(
            values,
            deviances,
            profiles.wald_deviances(row, values),
            profiles.threshold(row, alpha),
            profiles.interval(row, alpha),
            name,
            1 - alpha,
            ax,
        )

    @cached_property
    def _profiles(self) -> Profiles | None:
        if not (likelihood := self._likelihood()):
            return None
        is_scaled = self._is_misspecified
        errors = np.sqrt(self._row_errors.cov.diagonal()) if is_scaled else None
        return Profiles(likelihood, self._parameters, errors, self._row_df)

    def _checked_profiles(self) -> Profiles:
        if self._profiles is None:
            raise ValueError(
                f"A profile needs a maximised likelihood, and method={self.method!r} "
                "has none. Use the default fit, or bootstrap()."
            )
        return self._profiles

    def __getstate__(self) -> dict[str, object]:
        """Profiles hold kernels, which do not pickle, and are found again on use."""
        return {key: each for key, each in vars(self).items() if key != "_profiles"}

    def _chosen(self, method: str | None) -> IntervalKind:
        if check_choice(method, "method", _METHODS):
            return IntervalKind(str(method))
        return self._default_intervals

    @cached_property
    def _default_intervals(self) -> IntervalKind:
        usual = super()._default_intervals
        if usual != IntervalKind.WALD or self.cov_type == "none" or not self.converged:
            return usual
        if self._is_on_bound:
            return IntervalKind.PROFILE
        is_quadratic = self.k_components == 1 or self._is_quadratic()
        return usual if is_quadratic else IntervalKind.PROFILE

    def _is_quadratic(self) -> bool:
        """Or there is no likelihood to say otherwise."""
        probes = self._probes(), self._second_probes()
        return not self._profiles or self._profiles.is_quadratic(*probes)

    def _intervals(self, alpha: float, method: IntervalKind) -> Floats:
        if method != IntervalKind.PROFILE:
            return super()._intervals(alpha, method)
        rows = range(len(self._parameters.rows))
        return np.array([self._profile_interval(row, alpha) for row in rows])

    def _profile_interval(self, row: int, alpha: float) -> list[float]:
        """It holds the estimate, even if that stopped short of the maximum."""
        lower, upper = self._checked_profiles().interval(row, alpha)
        estimate = self._row_values[row]
        return [np.minimum(lower, estimate), np.maximum(upper, estimate)]

    def _interval_facts(self, method: IntervalKind) -> list[tuple[str, str]]:
        if method == IntervalKind.WALD and self.cov_type == "none":
            return []
        if method == IntervalKind.WALD:
            return [
                ("Intervals", "small-sample t" if self._small_samples() else "Wald")
            ]
        return [("Intervals", method.value)]

    def _on_intervals(self, alpha: float, method: IntervalKind) -> Iterator[Note]:
        is_needed = self._default_intervals in _PROFILED
        reason = (
            "A parameter is on its bound, so"
            if self._is_on_bound
            else "The likelihood is far from quadratic, as when components overlap or "
            "one is small, so"
        )
        if method == IntervalKind.WALD and is_needed:
            yield Note(f"{reason} these intervals may be much too short.", "remark")
        if method not in _PROFILED:
            return
        profiles = self._checked_profiles()
        which = f"{_PROFILED[method]} are"
        text = f"{reason} the {which}" if is_needed else f"The {which}"
        text += " from the profile likelihood"
        if profiles.factor >= 1.005:
            text += (
                f", cut at {profiles.factor:.2f} times the chi-squared point or more"
            )
        text += ". Trust them over the z tests." if is_needed else "."
        if self._is_misspecified:
            text += (
                " A plain profile would be invalid here, so each is rescaled to agree "
                f"with the {self.cov_type} standard error (Rao and Scott, 1984)."
            )
        yield Note(text, "remark")
        if absent := profiles.may_be_absent(alpha):
            yield Note(
                f"The data fit nearly as well without component {absent[-1]}, so some "
                "intervals are unbounded.",
                "remark",
            )
