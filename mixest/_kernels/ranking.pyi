from mixest._kernels.ascent import Climber
from mixest._typing import Floats

class Ranker:
    def __init__(
        self,
        climber: Climber,
        nobs: float,
        repeats: float,
        spike_sd: float,
        nodes: Floats | None = None,
        rounded: bool = False,
        tally: tuple[Floats, Floats] | None = None,
    ) -> None: ...
    def penalized_loglike(self, mixture: Floats, loglike: float) -> float: ...
    def explore(
        self,
        starts: Floats,
        optimistic: Floats | None = None,
        known: Floats | None = None,
    ) -> tuple[Floats, Floats, Floats, Floats]: ...
