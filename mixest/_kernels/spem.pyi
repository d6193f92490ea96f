from mixest._kernels.smoother import Smoother
from mixest._typing import Floats

def iterate(
    points: Floats,
    counts: Floats,
    pulls: Floats,
    posterior: Floats,
    locations: Floats,
    unit: float,
    bandwidth: float,
    tol: float,
    maxiter: int,
) -> tuple[Floats, Floats, Smoother, Floats, int, bool]: ...
