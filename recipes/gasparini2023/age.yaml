# Gasparini's classifiers of young against older adults. They need your own data, in a manifest with an age_group column.
# By default, this recipe runs on simulated people, which only tests the code.
# Each person has only one class, so there is no score per subject. Read the pooled scores.
# To classify within one task, as the study did, add: dataset.where='{label: maths}'
# To classify age and task together, add: dataset.label=[age_group,label]
dataset: {name: simulated, task: cognitive, label: age_group}
signals: [ppg, eda]
pipeline:
  - wavelet_denoise
  - normalise: {mode: recording}
  - normalise_pulse: {baseline_s: 60}
  - cvxeda
  - spans: {max_s: 40}
  - ppg_statistics
  - eda_peaks
model: {name: svm, kernel: linear, kernel_width: 3.3}
protocol: {name: losocv}
grid:
  - {model.kernel: [linear, cubic, gaussian], signals: &sets [[ppg, eda], [ppg], [eda]]}
  - {model: [cart], signals: *sets}
seed: 0
published:
  citation: Gasparini et al. 2023, Behavior and Task Classification Using Wearable Sensor Data, Table 2
  method: SVMs and CART for age group, or age group by task
  data: 16 young and 20 older adults, at arithmetic; shared by its authors, and not run here. The linear SVM
  weighted_f1: {ppg: 0.73, eda: 0.64, ppg_and_eda: 0.78}
  deviations:
    - Features are standardised inside the fold, and classes are weighted.
    - We choose the wavelet's order, the thresholds' noise level and the peak detectors.
    - Without a resting recording, the first 60 s give the resting pulse, and are not scored.
    - The cubic kernel has the Gaussian kernel's scale.
    - Every segment over 40 s is cut into equal parts, not only the study's long tasks.
    - All tasks are pooled unless you choose one.
