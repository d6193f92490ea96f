from mixest._typing import Floats

def variance_on_grid(
    mixture: Floats, step: float, count: int, directions: Floats
) -> Floats: ...
