"""The kinds of confidence interval."""

from enum import StrEnum


class IntervalKind(StrEnum):
    """As the summary names them."""

    WALD = "wald"
    PERCENTILE = "percentile"
    PROFILE = "profile"
    PROFILE_FOR_LOCATIONS = "profile for locations"
