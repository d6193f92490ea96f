"""Results whose sandwich has degrees of freedom, so that their tests are t and F."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from mixest._typing import Floats
from mixest.base.derived import DerivableResults
from mixest.base.estimate import Note
from mixest.base.hypothesis import ChiSquaredTest, FTest, HypothesisTest
from mixest.base.interval_kind import IntervalKind
from mixest.base.model import warn_of_doubts
from mixest.base.restrictions import Restrictions


class SandwichResults(DerivableResults):
    """A fit whose `_delta` has influences, if its covariance is a sandwich."""

    @property
    def use_t(self) -> bool:
        """Whether tests and intervals use Student's t, as they do with a sandwich."""
        return self.cov_type in ("robust", "cluster")

    def t_test(self, r_matrix: Any, use_t: bool | None = None) -> Any:
        """Test each of some linear restrictions, such as ``"mean[0] = 0"``.

        They are written as for any results. By default the test follows `use_t`.
        """
        test, doubts = self._separate_tests(r_matrix, self._or_default(use_t))
        warn_of_doubts(doubts)
        return test

    def wald_test(
        self, r_matrix: Any, use_f: bool | None = None, scalar: bool = True
    ) -> Any:
        """Test linear restrictions jointly; by default with F, if `use_t` is true."""
        test, doubts = self._joint_test(r_matrix, self._or_default(use_f), scalar)
        warn_of_doubts(doubts)
        return test

    def _or_default(self, choice: bool | None) -> bool:
        return self.use_t if choice is None else choice

    def _titled_test(
        self, title: str, null: str, contrasts: Floats
    ) -> tuple[HypothesisTest, list[Note]]:
        """That each of these combinations of ``params`` is zero."""
        test, doubts = self._joint_test(contrasts, self.use_t, scalar=True)
        facts = float(test.statistic), len(contrasts)
        notes = [note.text for note in doubts]
        if self.use_t:
            return FTest(title, null, *facts, test.df_denom, notes), doubts
        return ChiSquaredTest(title, null, "Wald", *facts, notes), doubts

    @cached_property
    def _row_df(self) -> Floats:
        if not self.use_t:
            return super()._row_df
        return self._delta.df_of_loadings(self._delta.factor)

    def _df_of(self, restrictions: Restrictions, is_joint: bool) -> Any:
        if not (influences := self._delta.influences):
            return super()._df_of(restrictions, is_joint)
        used = restrictions.used
        loadings = restrictions.coefs[:, used] @ self._delta.factor[used]
        if is_joint or len(loadings) == 1:
            return influences.joint_df(loadings)
        return influences.df(loadings)

    def _on_intervals(self, alpha: float, method: IntervalKind) -> Iterator[Note]:
        df = self._row_df[~np.isnan(self._row_errors.cov.diagonal())]
        if self.use_t and df.size:
            yield Note(
                "Tests and intervals use Student's t. Each standard error has its own "
                f"degrees of freedom, and the fewest are {df.min():,.1f}.",
                "remark",
            )
        yield from super()._on_intervals(alpha, method)
