"""Resampling, tests and selection. They take callables, and know no model."""
