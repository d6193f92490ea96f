"""Time and memory, against peers and against the size of the sample."""
