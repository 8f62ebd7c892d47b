"""The denoisers and the analyses against a known truth."""
