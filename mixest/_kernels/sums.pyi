from mixest._kernels.objective import Objective
from mixest._typing import Floats

class SumOverPoints(Objective):
    def outer_product(self, mixture: Floats) -> Floats: ...
