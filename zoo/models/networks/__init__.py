"""PyTorch networks, one file each."""
