"""The table layouts of EEG headsets."""
