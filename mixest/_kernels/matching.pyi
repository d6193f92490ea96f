import numpy as np
from numpy.typing import NDArray

from mixest._kernels.objective import Objective
from mixest._typing import Floats

class MatchingObjective(Objective):
    def __init__(
        self,
        exponents: NDArray[np.complex128],
        phases: NDArray[np.complex128],
        origin: float,
        targets: Floats,
        weighting: Floats,
        k: int,
    ) -> None: ...
