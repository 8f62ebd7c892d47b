# Gasparini's classifiers of walking conditions. They need your own data, in a manifest.
# By default, this recipe runs on simulated people, which only tests the code.
# To compare two of the conditions, add: dataset.where='{label: [a, b]}'
# As in the study, the classifiers do not use the EMG. To test its features with the Kruskal-Wallis test, run:
# zoo analyse kruskal gasparini2023/walking pipeline.spans.max_s=null --out DIR
dataset: {name: simulated, task: walking}
signals: [ppg, eda, emg]
pipeline:
  - wavelet_denoise
  - normalise: {mode: recording}
  - rescale: {by: peak, signals: [emg]}
  - normalise_pulse: {baseline_s: 60}
  - cvxeda
  - spans: {max_s: 40}
  - ppg_statistics
  - eda_peaks
  - emg_rms
  - stride_frequency
model: {name: svm, kernel: linear, kernel_width: 3.3}
protocol: {name: losocv}
grid:
  - {model.kernel: [linear, cubic, gaussian], signals: &sets [[ppg, eda], [ppg], [eda]]}
  - {model: [cart], signals: *sets}
seed: 0
published:
  citation: Gasparini et al. 2023, Behavior and Task Classification Using Wearable Sensor Data, Table 9
  method: SVMs and CART for walking conditions, with EMG features and Kruskal-Wallis tables
  data: 19 older adults, walking freely or past an obstacle; shared by its authors, and not run here. The linear SVM
  weighted_f1: {ppg: 0.83, eda: 0.77, ppg_and_eda: 0.80}
  deviations:
    - Features are standardised inside the fold, and classes are weighted.
    - We choose the wavelet's order, the thresholds' noise level and the peak detectors.
    - Without a resting recording, the first 60 s give the resting pulse, and are not scored.
    - The cubic kernel has the Gaussian kernel's scale.
    - Every segment over 40 s is cut into equal parts, not only the study's long tasks.
    - The EMG is centred before it is divided by its peak.
    - The tables add Holm's correction.
