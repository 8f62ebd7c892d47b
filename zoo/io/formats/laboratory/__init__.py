"""The formats of laboratory amplifiers and their programs, in which one file holds all the signals."""
