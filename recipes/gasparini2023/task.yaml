# Gasparini's task classifiers: three SVMs and a tree, on PPG, EDA or both, with one instance for each segment.
# Where classes differ in length, a segment's extremes give that away: add pipeline.spans.max_s=40
# The stand-in has rest for listening and stress for arithmetic. One age group of a manifest, as in the study:
# --dataset study.csv dataset.where='{age_group: older}'
dataset: {name: stress-exercise, task: stress}
signals: [ppg, eda]
pipeline:
  - wavelet_denoise
  - normalise: {mode: recording}
  - normalise_pulse: {baseline_s: 60}
  - cvxeda
  - spans
  - ppg_statistics
  - eda_peaks
model: {name: svm, kernel: linear, kernel_width: 3.3}
protocol: {name: losocv}
grid:
  - {model.kernel: [linear, cubic, gaussian], signals: &sets [[ppg, eda], [ppg], [eda]]}
  - {model: [cart], signals: *sets}
seed: 0
published:
  citation: Gasparini et al. 2023, Behavior and Task Classification Using Wearable Sensor Data, Table 4
  method: SVMs and CART on 7 PPG and 9 EDA features of a segment
  data: 16 young adults, at arithmetic or listening; shared by its authors, and not run here. The linear SVM
  weighted_f1: {ppg: 0.79, eda: 0.93, ppg_and_eda: 0.91}
  deviations:
    - Features are standardised inside the fold, and classes are weighted.
    - We choose the wavelet's order, the thresholds' noise level and the peak detectors.
    - Without a resting recording, the first 60 s give the resting pulse, and are not scored.
    - The cubic kernel has the Gaussian kernel's scale.
    - The stand-in's classes are rest and stress, and its ages are pooled.
