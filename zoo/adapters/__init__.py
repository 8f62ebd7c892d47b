"""Domain adaptation. An adapter gets the target's windows shuffled, and never their labels or times."""

from zoo.core.registry import Registry

# An adapter is called with one fixed argument and its options. The trait `acts_on` says which:
#   "features"  a `Shift`; it returns an `Alignment`, for any model that takes features
#   "network"   a `Target`; it changes the trained network in place
#   "training"  a `Setup`; it returns an `Objective`, under which the trained network goes on training
# The trait `sees_target` is false for a control that takes nothing from the target.
ADAPTERS = Registry("adapter", __name__, fixed=1)
