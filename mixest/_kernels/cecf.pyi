from mixest._kernels.gauss import GaussTransform
from mixest._kernels.objective import Objective
from mixest._typing import Floats

class CECFObjective(Objective):
    def __init__(self, sample: GaussTransform, decay: float, k: int) -> None: ...

def distances(
    points: Floats, counts: Floats, mixtures: Floats, decays: Floats
) -> Floats: ...
