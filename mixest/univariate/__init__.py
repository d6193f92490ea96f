"""What the mixtures of one variable share: the sorted sample, and what it allows."""
