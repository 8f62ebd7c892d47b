"""The code that writes the docs' tables and pictures."""
