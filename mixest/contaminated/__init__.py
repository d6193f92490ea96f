"""A parametric law plus an unknown symmetric one (Huang, Wang, Wang and Jin)."""
