"""Mixtures of normal laws.

Inside this package a *mixture* is a 3 x k array of weights, means and standard
deviations in the sample's standard units, and many are stacked along a first axis.
"""
