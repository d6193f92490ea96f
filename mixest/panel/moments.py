"""The paper's moment arrays, and the test of the rank of the second."""

from dataclasses import dataclass

import numpy as np

from mixest._kernels.panel import pair_means, triple_total
from mixest._typing import Floats
from mixest.inference.rank import rank_statistic
from mixest.panel.basis import Basis, Runs
from mixest.panel.data import Panel


@dataclass(frozen=True)
class Moments:
    """Means of the features at one, two and three distinct times: a, A* and the A_j.

    `pair_cov` is the covariance of the stacked columns of `pairs`, about zero. Where
    the rank is tested they have mean zero, so the statistic has the score form, which
    holds its level better than Wald's.
    """

    singles: Floats
    pairs: Floats
    triples: Floats
    pair_cov: Floats

    @classmethod
    def of(cls, panel: Panel, basis: Basis) -> "Moments":
        width, count = basis.degree + 1, len(panel.units)
        upper = np.triu_indices(width)
        shares = panel.shares

        def add_up(runs: Runs) -> list[Floats]:
            singles, triples = np.zeros(width), np.zeros((width,) * 3)
            pairs, products = np.zeros(upper[0].size), np.zeros((upper[0].size,) * 2)
            for cells, units, features in runs:
                singles += features @ np.ascontiguousarray(shares[cells])
                triples += triple_total(features, units.offsets) / count
                each = pair_means(features, units.offsets)
                pairs += each.sum(axis=1) / count
                products += each @ each.T / count
            return [singles, pairs, triples, products]

        parts = zip(*basis.over_runs(panel, add_up), strict=True)
        singles, pairs, triples, products = (np.sum(part, axis=0) for part in parts)
        entries = np.zeros((width, width), dtype=int)
        entries[upper] = entries.T[upper] = np.arange(pairs.size)
        stacked = np.ix_(entries.ravel(), entries.ravel())
        return cls(singles, pairs[entries], triples, products[stacked] / count)

    @property
    def eigenvalues(self) -> Floats:
        """Of A*, from the largest down."""
        return np.linalg.eigvalsh(self.pairs)[::-1].astype(float)

    def test_rank(self, rank: int) -> tuple[float, int]:
        """The statistic and its degrees of freedom."""
        return rank_statistic(self.pairs, self.pair_cov, rank, symmetric=True)
