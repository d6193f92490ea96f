import numpy as np
from numpy.typing import NDArray

from mixest._kernels.objective import Objective
from mixest._typing import Flags, Floats

class Climber:
    def __init__(
        self,
        objective: Objective,
        slots: NDArray[np.intc],
        floor: float,
        tol: float,
        maxiter: int,
        local_floors: tuple[Floats, Floats] | None = None,
    ) -> None: ...
    def floors_at(self, mixture: Floats) -> Floats: ...
    def climb(self, starts: Floats) -> tuple[Floats, Floats, Flags]: ...
    def follow(self, start: Floats) -> tuple[Floats, Floats, bool]: ...
