# DeepER with domain-adversarial training (DANN), the single-source rival in Lee's chapter 2.
dataset: {name: stress-exercise, task: stress}
signals: [ppg|hr, eda, temp]
pipeline:
  - resample: {rate_hz: {ppg: 64, eda: 4, temp: 4, hr: 4}, causal: true}
  - normalise: {mode: running}
  - window: {length_s: 13, hop_s: 7.5, label_s: 15}
model: {name: deeper, lstm_hidden: 40, hidden: 6}
adapter: {name: dann}
training:
  steps: 1000
  batch_size: 64
  lr: 3.0e-3
  schedule: cosine
  weight_decay: 1.0e-4
  adapt_steps: 100
  adapt_lr: 1.0e-4
  windows_per_domain: 8
  domains_per_step: 6
  precision: auto
protocol: {name: loscocv, groups: 5}
seed: 0
published:
  citation: Lee 2022, Wearable Biosensor-Based Stress Detection, PhD dissertation, University of Michigan, section 2.2
  method: DeepER with DANN
  data: private; the study ran DANN on irregular breathing, and gives no figure for it on stress
  deviations:
    - running normalisation, class weights and five subject groups are ours
    - one source-only network for each fold is adapted to each target, on a sample of the sources in each step; the study trains from scratch on all
    - the budget is ours, since the study's 70 epochs at a rate of 1e-6, with L2 1e-2, learn nothing in a short run
