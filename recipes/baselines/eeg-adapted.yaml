# Logistic regression on EEG band covariances, adapted to each new person by centring and smoothing.
# It needs unlabelled EEG of that person in more than one state.
dataset: {name: eegmat, task: workload}
signals: [eeg]
pipeline:
  - window: {length_s: 4}
  - band_covariance:
      shrinkage: 0.05
      bands:
        {delta: [1, 4], theta: [4, 7], low-alpha: [7, 10], high-alpha: [10, 13],
         low-beta: [13, 20], high-beta: [20, 30], gamma: [30, 45]}
model: {name: logistic, c: 0.5, scale: false}
adapter: {name: smoothing, neighbours: 4, spread: 0.5}
protocol: {name: losocv}
seed: 0
