"""The base of every model."""

import copy
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import mixest
from mixest._checks import check_choice, check_fraction, check_integer, plural
from mixest._typing import Seed
from mixest.base.estimate import Note
from mixest.base.selection import ComponentSelection, Scoring, select
from mixest.base.specification import Observations, Specification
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
    _spec: Specification[Any]

    # What a family supplies

    @abstractmethod
    def fit(self) -> "MixtureResults":
        """Estimate the mixture."""

    @abstractmethod
    def _specify(self, k: int, data: Any) -> Specification[Any]:
        """For these observations and components; ValueError if the data are too few."""

    @abstractmethod
    def _arguments(self) -> dict[str, Any]:
        """The constructor's own arguments, as JSON allows."""

    @classmethod
    @abstractmethod
    def _restored(cls, stored: dict[str, Any]) -> Self:
        """The inverse of `_stored`."""

    def _scoring(self, fits: Sequence[Any]) -> Scoring:
        """How `select_components` compares these fits."""
        return Scoring()

    def _check_criterion(self, criterion: str) -> None:  # noqa: B027
        """Refuse one of `_criteria` that does not suit these data."""

    @property
    def _fewest_components(self) -> int:
        """With which these data are possible."""
        return 1

    # What follows

    @property
    def k_components(self) -> int:
        """The number of components."""
        return self._spec.k

    @property
    def param_names(self) -> list[str]:
        """The names of the parameters, in the order of ``params``."""
        return list(self._spec.parameters.names)

    @property
    def nobs(self) -> int:
        """The number of observations, with any frequency weights; or of units."""
        return self._spec.data.nobs

    @property
    def endog_names(self) -> str:
        """The name of the data."""
        name = self._spec.data.name
        return "y" if name is None else str(name)

    @property
    def exog_names(self) -> list[str]:
        """`param_names`, under the name that statsmodels' tools look for."""
        return self.param_names

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} of {self.endog_names}: "
            f"{plural(self.k_components, 'component')}, "
            f"{plural(self.nobs, self._spec.data.noun)}>"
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
            reject. The default is ``"bic"``; but `SymmetricMixture` has no
            parameter count, so it offers only ``"cv"``, its default, and ``"lrt"``.
        reps, alpha
            The draws for each of those tests, and its size.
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
        self._check_criterion(criterion)
        if criterion == "cv" and rng is None:
            rng = 0
        plan = DrawSettings.checked(reps, rng, n_jobs, progress)
        alpha = check_fraction(alpha, "alpha")
        if criterion == "lrt" and alpha * (reps + 1) < 1:
            raise ValueError(
                f"A test with {reps} draws can never reject at {alpha:g}, as its "
                "p-value cannot be that small; raise reps."
            )

        models: list[MixtureModel] = []
        stopped = []
        most = check_integer(max_components, "max_components", self._fewest_components)
        for k in range(self._fewest_components, most + 1):
            try:
                models.append(self._respecified(k))
            except ValueError as error:
                stopped.append(f"Stopped at {plural(k - 1, 'component')}. {error}")
                break
        selection, notes = select(
            models, self._spec.data, criterion, plan, alpha, self._scoring
        )
        warn_of_doubts(notes)
        return replace(selection, notes=stopped + selection.notes)

    def _sorted_data(self) -> Any:
        """Its distinct cases are in one order, however the data were given."""
        return self._spec.data

    def _with(self, spec: Specification[Any]) -> Self:
        model = copy.copy(self)
        model._spec = spec
        return model

    def _respecified(self, k: int, data: Observations | None = None) -> Self:
        return self._with(self._specify(k, data or self._spec.data))

    def _stored(self) -> dict[str, Any]:
        public = next(c for c in type(self).__mro__ if c.__name__ in mixest.__all__)
        stored = {"class": public.__name__, "arguments": self._arguments()}
        return stored | self._spec.data.stored()


def check_limit(k: int) -> None:
    if k > MAX_COMPONENTS:
        raise ValueError(f"k_components must be at most {MAX_COMPONENTS}, not {k}.")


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
