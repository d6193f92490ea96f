from mixest._kernels.regression import Likelihood
from mixest._typing import Floats

class Newton:
    value: float
    converged: bool
    iterations: int
    def __init__(
        self, likelihood: Likelihood, basis: Floats, lower: Floats, upper: Floats
    ) -> None: ...
    @property
    def trace(self) -> Floats: ...
    def climb(
        self,
        start: Floats,
        tol: float,
        maxiter: int,
        labels: Floats | None = None,
        is_warm: bool = False,
        guide: Likelihood | None = None,
    ) -> Floats: ...
    def curvature_exceeds(self, least: float) -> bool: ...
