from mixest._kernels.surface import Surface
from mixest._typing import Floats

class SumOverPoints(Surface):
    def outer_product(self, mixture: Floats) -> Floats: ...
