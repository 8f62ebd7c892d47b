"""scikit-learn estimators. Checkpoints store their class and attribute names: see ``zoo.inference.weights``."""
