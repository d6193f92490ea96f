"""Fitted laws."""
