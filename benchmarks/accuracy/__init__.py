"""How well the models score on the public datasets, beside their controls."""
