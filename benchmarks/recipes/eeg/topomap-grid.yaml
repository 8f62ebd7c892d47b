# topomap-last-layer with the backbone's first residual stage, on a 2 × 2 grid.
extends: topomap-last-layer.yaml
pipeline: {embed: {stage: 1, grid: 2}}
