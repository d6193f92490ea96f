"""The scale mixture on cases I and III of Xiang, Yao and Seo's Table 2.

Each has 1,000 samples of size 300, and no start at the truth.
"""

import mixest
from benchmarks.harness import header, row

CASES = {
    "I, normal": (lambda rng: rng.standard_normal(300), (0.001, 0.030, 0.009)),
    "III, t(3)": (lambda rng: rng.standard_t(3, 300), (0.002, 0.053, 0.015)),
}


def main() -> None:
    header("Case", "Parameter", "MSE (its error)", "Paper", "Coverage of 95%")
    for case, (noise, printed) in CASES.items():
        study = mixest.monte_carlo(
            lambda rng, noise=noise: noise(rng) + 3 * (rng.random(300) < 0.7),
            lambda x: mixest.SymmetricMixture(x).fit(),
            [0.3, 0, 3],
            rng=0,
            n_jobs=-1,
        )
        for (name, found), paper in zip(study.table.iterrows(), printed, strict=True):
            mse, error = found["rmse"] ** 2, 2 * found["rmse"] * found["rmse_se"]
            row(
                case,
                name,
                f"{mse:.4f} ({error:.4f})",
                f"{paper:.3f}",
                f"{found['coverage']:.1%}",
            )
