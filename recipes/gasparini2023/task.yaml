# Gasparini's task classifiers: three SVMs and a tree, on PPG, EDA or both, with one prediction for each segment.
# If one class has longer segments, their minimum and maximum reveal it. To prevent that, add: pipeline.spans.max_s=40
# The public dataset used here has rest in place of the study's listening, and stress in place of its arithmetic.
# To use one age group of your own data, as the study did, add: --dataset study.csv dataset.where='{age_group: older}'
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
