"""One script for each paper, which sets mixest's figures beside the printed ones."""
