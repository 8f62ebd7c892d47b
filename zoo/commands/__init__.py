"""One function for each verb, which the command line and the Python API share."""
