"""What every model shares: the checked sample, the results and the summary."""
