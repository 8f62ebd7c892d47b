"""One file for each published dataset, which reads the folder as its publisher ships it."""
