"""How often the default search matches the best of 150 random starts.

The problems have 30 to 5,000 observations from one to five components, some with
heavy tails, rounding or an outlier, and are fitted with two to five. The random
starts climb on the full sample, and are ranked by the same rule.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

import mixest
from benchmarks.command import Row, Run, command
from mixest._typing import Floats
from mixest.normal import mle

PROBLEMS, STARTS = 800, 150


def random_problem(rng: np.random.Generator) -> tuple[mixest.NormalMixture, int]:
    n, true_k = rng.choice([30, 100, 300, 1000, 5000]), int(rng.integers(1, 6))
    labels = rng.choice(true_k, n, p=rng.dirichlet(np.full(true_k, 1.5)))
    kind = rng.choice(["plain"] * 3 + ["heavy", "rounded", "outlier"])
    noise = rng.standard_t(3, n) if kind == "heavy" else rng.standard_normal(n)
    x = rng.normal(0, 3, true_k)[labels] + rng.lognormal(0, 0.7, true_k)[labels] * noise
    if kind == "rounded":
        x = x.round(1)
    if kind == "outlier":
        x[0] = 10 ** rng.uniform(1.3, 6)
    constraint = (None, None, "equal_variances", "equal_means")[rng.integers(4)]
    return mixest.NormalMixture(x, rng.integers(2, 6), constraint=constraint), true_k


def random_starts(rng: np.random.Generator, model: mixest.NormalMixture) -> Floats:
    tally, shape = model._sample.tally, (STARTS, model.k_components)
    spread = np.ptp(tally.quantiles(np.array([0.1, 0.9]))) / 2.5
    means, sds = rng.choice(tally.points, shape), np.exp(rng.uniform(-2.5, 0.7, shape))
    if model.constraint == "equal_means":
        means[:] = means[:, :1]
    if model.constraint == "equal_variances":
        sds[:] = sds[:, :1]
    return np.stack([rng.dirichlet(np.ones(shape[1]), STARTS), means, spread * sds], 1)


def search(run: Run) -> Iterator[Row]:
    rng, leads = np.random.default_rng(2026), defaultdict(list)
    for _ in run.some(range(PROBLEMS)):
        model, true_k = random_problem(rng)
        sample, layout = model._sample, model._spec.layout
        fit = mle.maximize(
            sample, layout, mle.CoarseSearch.of(sample, layout, 1000), 1e-14, 1000
        )
        best = fit.problem.explore(random_starts(rng, model), 200).penalized_loglikes[0]
        leads[f"{'More' if layout.k > true_k else 'No more'} than the truth"].append(
            fit.penalized_loglike - best
        )
    for name, values in sorted(leads.items(), reverse=True):
        lead = np.array(values)
        yield {
            "Components fitted": name,
            "Problems": lead.size,
            "Better": np.sum(lead > 0.01),
            "Same": np.sum(abs(lead) <= 0.01),
            "Worse": np.sum(lead < -0.01),
            "Worse by over 1": np.sum(lead < -1),
        }


TABLES = {"search": search}

if __name__ == "__main__":
    command("optimum", __doc__, TABLES)
