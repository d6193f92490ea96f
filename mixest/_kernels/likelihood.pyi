from mixest._kernels.ascent import Climber
from mixest._kernels.surface import Surface
from mixest._typing import Flags, Floats

class Likelihood(Surface):
    def __init__(self, points: Floats, counts: Floats, k: int) -> None: ...
    def outer_product(self, mixture: Floats) -> Floats: ...

def climb_each(
    climber: Climber, start: Floats, points: Floats, counts: Floats
) -> tuple[Floats, Flags]: ...
