from mixest._typing import Floats

def jump_statistics(
    points: Floats, counts: Floats, cuts: Floats, reaches: Floats
) -> Floats: ...
