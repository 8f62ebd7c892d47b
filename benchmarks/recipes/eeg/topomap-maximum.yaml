# topomap-published at 64 px.
extends: topomap-published.yaml
pipeline: {topomap: {size: 64}, embed: {input_size: 64}}
