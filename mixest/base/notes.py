"""Caveats that apply to every family."""

from collections.abc import Iterator, Sequence

from mixest._typing import Floats
from mixest.base.estimate import Note
from mixest.base.sample import Sample

# Normal theory is a poor guide to a component with fewer observations.
_SMALL = 10
# A maximum this close in log-likelihood is inside a 95% likelihood region.
_CLOSE = 1.92


def on_convergence(converged: bool, maxiter: int, remedy: str = "") -> Iterator[Note]:
    if not converged:
        yield Note(
            f"The optimiser stopped before it converged (maxiter={maxiter}). Raise "
            f"maxiter, or try fewer components{remedy}.",
            "convergence",
        )


def on_size(component: int, held: float) -> Iterator[Note]:
    if held < _SMALL:
        yield Note(
            f"Component {component} holds only {held:.1f} observations, so its "
            "standard errors and intervals are unreliable."
        )


def on_rivals(loglike: float, rivals: Floats) -> Iterator[Note]:
    if rivals.size and 0 < loglike - rivals[0] < _CLOSE:
        yield Note(
            f"Another local maximum is only {loglike - rivals[0]:.2g} lower in "
            "log-likelihood. The standard errors do not allow for it."
        )


def on_unidentified(names: Sequence[str]) -> Iterator[Note]:
    if names:
        yield Note(
            "Not identified at this fit, and so without a standard error: "
            f"{', '.join(names)}. Try fewer components, or another start."
        )


def on_vague_weights(names: Sequence[str], variances: Floats) -> Iterator[Note]:
    pairs = zip(names, variances, strict=True)
    if vague := [name for name, v in pairs if name.startswith("weight") and v > 0.25]:
        yield Note(
            f"The data say almost nothing about {', '.join(vague)}: the standard error "
            "is over 0.5. Try fewer components."
        )


def nearest_value(sample: Sample, point: float) -> tuple[float, float]:
    """The closest value in the data, and its count."""
    points = sample.tally.points
    i = min(max(int(points.searchsorted(point)), 1), points.size - 1)
    i -= point - points[i - 1] < points[i] - point
    value = sample.in_data_units(points[i])
    # Undo the rounding of the change of units, which shows most at zero.
    value = 0.0 if abs(value) < 1e-14 * abs(sample.center) else value
    return value, sample.tally.counts[i]
