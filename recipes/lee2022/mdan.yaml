# DeepER with Lee's adaptive multi-source domain adaptation. For Zhao's original MDAN, add --adapter mdan.
# It trains a network for each test subject, which takes hours on a CPU.
dataset: {name: stress-exercise, task: stress}
signals: [ppg|hr, eda, temp]
pipeline:
  - resample: {rate_hz: {ppg: 64, eda: 4, temp: 4, hr: 4}, causal: true}
  - normalise: {mode: running}
  - window: {length_s: 13, hop_s: 7.5, label_s: 15}
model: {name: deeper, lstm_hidden: 40, hidden: 6}
adapter: {name: adaptive_mdan, hidden: 6, every: 3, tolerances: [0.1, 0.01, 0.1], floors: null}
training:
  adaptation: joint
  epochs: 70
  windows_per_domain: 8
  lr: 3.0e-3
  schedule: cosine
  weight_decay: 1.0e-4
  precision: auto
protocol: {name: loscocv, groups: 5}
seed: 0
published:
  citation: Lee 2022, Wearable Biosensor-Based Stress Detection, PhD dissertation, University of Michigan, Tables 4.5 and 4.6
  method: DeepER with adaptive MDAN
  data: 13 people in a lab and 15 on a building site; private
  accuracy: {losocv: 0.809, lococv: 0.799, loscocv: 0.803, lab_to_field: 0.785}
  deviations:
    - We add running normalisation and class weights.
    - People are left out in five groups.
    - The signals are not denoised.
    - We choose the learning rate, its schedule and the L2; the study has a constant 1e-6 and 1e-2.
    - Each guide curve is its loss's moving average, and we choose the limits of the learning-rate multipliers.
