from mixest._typing import Floats

def student_em(
    points: Floats, counts: Floats, starts: Floats, floor: float, steps: int
) -> tuple[Floats, Floats]: ...
