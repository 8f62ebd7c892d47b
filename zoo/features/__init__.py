"""From signals and window times to feature vectors, for all the windows of a recording at once."""
