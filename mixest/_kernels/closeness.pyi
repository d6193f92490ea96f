from mixest._kernels.gauss import GaussTransform
from mixest._kernels.surface import Surface
from mixest._typing import Floats

class Closeness(Surface):
    def __init__(self, sample: GaussTransform, decay: float, k: int) -> None: ...

def distances(
    points: Floats, counts: Floats, mixtures: Floats, decays: Floats
) -> Floats: ...
