from mixest._kernels.smoother import Smoother
from mixest._typing import Floats

class Part:
    @property
    def log_densities(self) -> Floats: ...
    @property
    def params(self) -> tuple[float, ...]: ...
    def __init__(
        self, log_densities: Floats, params: tuple[float, ...] = ()
    ) -> None: ...

class Pareto(Part):
    def __init__(
        self,
        points: Floats,
        origin: float,
        threshold: float,
        shape: float,
        max_shape: float,
    ) -> None: ...

class Bell(Part):
    @property
    def center(self) -> float: ...
    @property
    def scale(self) -> float: ...
    def __init__(
        self, points: Floats, center: float, scale: float, floor: float, heavy: bool
    ) -> None: ...

class Smoothed(Part):
    @property
    def center(self) -> float: ...
    @property
    def smoother(self) -> Smoother: ...
    @property
    def masses(self) -> Floats: ...
    def __init__(self, points: Floats, center: float, bandwidth: float) -> None: ...
    def slope(self, weighted: Floats) -> float: ...

def run_em(
    law: Part, background: Part, counts: Floats, start: Floats, tol: float, maxiter: int
) -> tuple[float, Floats, Floats, bool]: ...
