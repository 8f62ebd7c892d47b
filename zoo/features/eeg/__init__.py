"""EEG features: band power and covariance, entropy between channels, and maps of the scalp."""
