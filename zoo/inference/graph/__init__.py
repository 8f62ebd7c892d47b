"""A whole checkpoint as one ONNX graph that streams: a hop of raw signals and a state in, a decision and a state out.

The steps' NumPy code cannot be exported, so these modules repeat it in torch, from the same constants. Every export
is checked against ``predict``.
"""
