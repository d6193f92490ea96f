"""Figures, drawn from laws and arrays. Importing this imports matplotlib."""
