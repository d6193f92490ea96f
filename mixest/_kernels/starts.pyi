from mixest._typing import Floats

def offspring(
    parents: Floats,
    loglikes: Floats,
    points: Floats,
    counts: Floats,
    constraint: str | None,
) -> tuple[Floats, Floats]: ...
