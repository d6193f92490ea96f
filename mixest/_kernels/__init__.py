"""Compiled kernels. They trust their callers: input is checked above them."""
