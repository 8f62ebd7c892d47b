# Gasparini's arousal classifier, trained on some tasks and tested on others.
# Each run's report gives the recall by phase, which is the share of a task's segments that get the expected class.
# To train and test on tasks of one manifest, add: --dataset study.csv dataset.where='{phase: [maths, audio]}'
#   test_dataset='{name: study.csv, where: {phase: [reading, questions]}}'
dataset: {name: stress-predict, task: stress}
test_dataset: {name: stress-exercise, task: stress}
signals: [ppg, eda]
pipeline:
  - wavelet_denoise
  - normalise: {mode: recording}
  - normalise_pulse: {baseline_s: 60}
  - cvxeda
  - spans
  - ppg_statistics
  - eda_peaks
model: {name: svm, kernel: linear}
protocol: {name: transfer}
grid:
  signals: [[ppg, eda], [ppg], [eda]]
seed: 0
published:
  citation: Gasparini et al. 2023, Behavior and Task Classification Using Wearable Sensor Data, Table 5
  method: A linear SVM of arousal, applied to unseen tasks
  data: 16 young adults, who were also in training; shared by its authors, and not run here. PPG and EDA
  share_called_high_arousal: {baseline: 0.17, reading: 0.22, comprehension: 0.75}
  deviations:
    - Features are standardised inside the fold, and classes are weighted.
    - We choose the wavelet's order, the thresholds' noise level and the peak detectors.
    - Without a resting recording, the first 60 s give the resting pulse, and are not scored.
    - The new tasks come from another laboratory and other people, and have labels to score against.
