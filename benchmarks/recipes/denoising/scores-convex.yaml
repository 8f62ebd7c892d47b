# Lee's two stress scores after cvxEDA.
extends: scores-respiratory.yaml
pipeline:
  - cvxeda: {parts: [sum]}
  - window: {length_s: 10}
  - eda_scores
