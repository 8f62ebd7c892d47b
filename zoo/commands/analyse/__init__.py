"""A file for each command of ``zoo analyse``, with its flags, its steps and its figures.

The command line finds ``NAME.py`` here. The file's first line is the command's help, and its function ``NAME`` declares
the flags and returns the text to print. The arithmetic is in ``zoo/analysis/NAME.py``.
"""
