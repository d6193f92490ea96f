"""The coverage of intervals and the level of tests."""
