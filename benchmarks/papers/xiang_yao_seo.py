"""Xiang, Yao and Seo: Tables 1 to 6, and the elbow diameters of Tables 7 and 8."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import groupby

import numpy as np

import mixest
from benchmarks.command import Row, Run, command
from benchmarks.papers.cells import beside, printed, size_beside
from mixest._typing import Floats

METHODS = ("SMCSM", "MLE", "SPEM")
REPS = 200

# The noise, and the locations. The paper's errors fit only a Laplace law of variance 1.
CASES: dict[str, tuple[Callable[..., Floats], tuple[float, ...]]] = {
    "I": (lambda rng, n: rng.normal(size=n), (0, 3, 5)),
    "II": (lambda rng, n: rng.uniform(-1, 1, n), (0, 1, 3)),
    "III": (lambda rng, n: rng.standard_t(3, n), (0, 3, 5)),
    "IV": (lambda rng, n: rng.standard_t(5, n), (0, 3, 5)),
    "V": (lambda rng, n: rng.laplace(0, 0.5**0.5, n), (-1, 1, 3)),
}
WEIGHTS = {2: (0.3, 0.7), 3: (0.3, 0.5, 0.2)}

# Tables 7 and 8: the weights but the last, and the locations.
ELBOWS = {
    ("Original", 2): (".564, 12.47, 14.56", ".561, 12.46, 14.56", ".557, 12.52, 14.47"),
    ("Five 21s", 2): (".522, 12.42, 14.33", ".990, 13.39, 20.99", ".990, 13.39, 21.00"),
    ("Ten more", 2): (".571, 12.53, 14.61", ".984, 13.39, 18.37", ".869, 13.48, 13.49"),
    ("Five 21s", 3): (
        "",
        ".555, .435, 12.46, 14.57, 21.00",
        ".556, .434, 12.51, 14.51, 21.00",
    ),
    ("Ten more", 3): (
        "",
        ".551, .433, 13.38, 13.42, 18.37",
        ".549, .433, 13.39, 13.40, 18.24",
    ),
}


@dataclass(frozen=True)
class Design:
    case: str
    nobs: int
    k: int = 2

    @property
    def truth(self) -> Floats:
        return np.append(WEIGHTS[self.k][:-1], CASES[self.case][1][: self.k])

    def __call__(self, rng: np.random.Generator) -> Floats:
        noise, locations = CASES[self.case]
        centers = rng.choice(locations[: self.k], self.nobs, p=WEIGHTS[self.k])
        return centers + noise(rng, self.nobs)


def estimates(x: Floats, k: int) -> Floats:
    """A row for each of METHODS. As in the paper, SPEM starts from the MLE."""
    normal = mixest.NormalMixture(x, k, constraint="equal_variances")
    mle = normal.fit(cov_type="none").params.to_numpy()[:-1]
    model = mixest.SymmetricMixture(x, k)
    kernel = model.fit("kernel", start_params=mle, cov_type="none")
    return np.array([model.fit(cov_type="none").params, mle, kernel.params])


def accuracy(number: int, nobs: int, k: int, run: Run) -> Iterator[Row]:
    table = printed(f"xiang_yao_seo_{number}")
    for case, rows in run.some(
        (case, list(rows)) for case, rows in groupby(table, lambda row: row["Case"])
    ):
        design = Design(case, nobs, k)
        truth = np.tile(design.truth, len(METHODS))
        found = run.study(design, design, partial(estimates, k=k), truth, REPS).table
        for i, row in enumerate(rows):
            cells = {}
            for j, method in enumerate(METHODS):
                ours = found.iloc[i + j * len(rows)]
                mean, mse = row[f"{method} mean"], row[f"{method} MSE"]
                spread = max(float(mse) - (float(mean) - ours["truth"]) ** 2, 5e-4)
                cells[f"{method} mean"] = beside(
                    ours["truth"] + ours["bias"],
                    ours["bias_se"],
                    mean,
                    (spread / REPS) ** 0.5,
                )
                cells[f"{method} MSE"] = size_beside(
                    ours["rmse"] ** 2, 2 * ours["rmse"] * ours["rmse_se"], mse, 1
                )
            yield row | cells


def elbows(run: Run) -> Iterator[Row]:
    """The ten are uniform on (16, 20), and are not the paper's own draws."""
    diameter = mixest.datasets.elbow()["diameter"]
    added = {
        "Original": [],
        "Five 21s": [21] * 5,
        "Ten more": np.random.default_rng(0).uniform(16, 20, 10).round(1),
    }
    for (name, k), theirs in run.some(ELBOWS.items()):
        row: Row = {"Data": name, "Components": k}
        found = estimates(np.append(diameter, added[name]), k)
        for method, ours, paper in zip(METHODS, found, theirs, strict=True):
            weights = [f"{weight:.3f}".lstrip("0") for weight in ours[: k - 1]]
            text = ", ".join([*weights, *map("{:.2f}".format, ours[k - 1 :])])
            row[method] = f"{text} ({paper})" if paper else text
        yield row


SIZES = [(nobs, k) for k in (2, 3) for nobs in (100, 300, 500)]
TABLES = {
    **{str(i): partial(accuracy, i, *size) for i, size in enumerate(SIZES, 1)},
    "elbows": elbows,
}

if __name__ == "__main__":
    command("xiang_yao_seo", __doc__, TABLES)
