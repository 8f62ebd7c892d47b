# The network on wrist features, with no temporal stage, with each laboratory left out.
extends: baselines/wrist-net
dataset:
  - {name: stress-exercise, task: stress}
  - {name: stress-predict, task: stress}
  - {name: empatica-e4-stress}
test_dataset: {name: cogwear}
signals: [eda, ppg]
protocol: {name: lodocv}
