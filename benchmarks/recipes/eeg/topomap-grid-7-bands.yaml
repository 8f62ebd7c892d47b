# topomap-grid with seven bands, in three pictures.
extends: topomap-grid.yaml
pipeline:
  topomap: {bands: [[1, 4], [4, 7], [7, 10], [10, 13], [13, 20], [20, 30], [30, 45]]}
