from mixest._typing import Floats

def joint_diagonalize(
    matrices: Floats, tol: float, max_sweeps: int
) -> tuple[Floats, Floats, bool]: ...
