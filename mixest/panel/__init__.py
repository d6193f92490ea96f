"""Nonparametric mixtures from repeated measurements (Bonhomme, Jochmans and Robin)."""
