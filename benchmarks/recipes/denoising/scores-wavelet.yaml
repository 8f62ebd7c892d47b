# Lee's two stress scores after the filters and the wavelet threshold alone.
extends: scores-respiratory.yaml
pipeline:
  - clean_eda
  - window: {length_s: 10}
  - eda_scores
