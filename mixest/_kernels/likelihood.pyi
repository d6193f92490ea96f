from mixest._kernels.ascent import Climber
from mixest._kernels.sums import SumOverPoints
from mixest._typing import Flags, Floats

class Likelihood(SumOverPoints):
    def __init__(self, points: Floats, counts: Floats, k: int) -> None: ...

def climb_each(
    climber: Climber, start: Floats, points: Floats, counts: Floats
) -> tuple[Floats, Flags]: ...
def log_density(x: Floats, mixture: Floats) -> Floats: ...
