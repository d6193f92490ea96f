from mixest._kernels.gauss import GaussTransform
from mixest._kernels.surface import Surface

class Closeness(Surface):
    def __init__(self, sample: GaussTransform, decay: float, k: int) -> None: ...
