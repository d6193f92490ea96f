"""Tables as people save them, and stored results."""
