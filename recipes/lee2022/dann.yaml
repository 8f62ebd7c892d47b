# DeepER with domain-adversarial training (DANN), which Lee's chapter 2 compares with multi-source adaptation.
# It trains a network for each test subject, which takes hours on a CPU.
dataset: {name: stress-exercise, task: stress}
signals: [ppg|hr, eda, temp]
pipeline:
  - resample: {rate_hz: {ppg: 64, eda: 4, temp: 4, hr: 4}, causal: true}
  - normalise: {mode: running}
  - window: {length_s: 13, hop_s: 7.5, label_s: 15}
model: {name: deeper, lstm_hidden: 40, hidden: 6}
adapter: {name: dann}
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
  citation: Lee 2022, Wearable Biosensor-Based Stress Detection, PhD dissertation, University of Michigan, section 2.2
  method: DeepER with DANN
  data: private; the study ran DANN on irregular breathing, and gives no figure for it on stress
  deviations:
    - We add running normalisation and class weights.
    - People are left out in five groups.
    - The signals are not denoised.
    - We choose the learning rate, its schedule and the L2; the study has a constant 1e-6 and 1e-2.
