from mixest._kernels.sums import SumOverPoints
from mixest._typing import Floats

class ScaleLikelihood(SumOverPoints):
    def __init__(self, points: Floats, counts: Floats, k: int, atoms: int) -> None: ...
    def gradient_function(
        self, mixture: Floats, scales: Floats
    ) -> tuple[Floats, Floats, Floats]: ...
    def newton_system(
        self, mixture: Floats, scales: Floats
    ) -> tuple[Floats, Floats]: ...
