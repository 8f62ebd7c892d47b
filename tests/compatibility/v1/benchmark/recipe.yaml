format_version: 1
dataset: {name: simulated, task: stress, subjects: 3, phase_s: 40.0, seed: 0}
test_dataset: null
signals: [eda, ppg|hr, temp]
pipeline:
- window: {length_s: 30.0, hop_s: 15.0, label_s: 15.0}
- wrist_features:
    recent_s: []
- normalise: {mode: running, scale: false, memory_s: 3600.0, baseline_s: null}
model:
  name: signed_logistic
  rising: [eda_trend, eda_log_phasic_sd, eda_log_rise, eda_log_speed, eda_log_curvature, eda_responses_per_min,
    eda_log_response_sum, pulse_bpm, pulse_peak_bpm, pulse_centroid_bpm]
  falling: []
  l2: 0.05
adapter: null
training: {class_weights: balanced, signal_dropout: 0.0, calibration_groups: null, epochs: 20, steps: null, batch_size: 64,
  lr: 0.001, schedule: constant, optimiser: adam, weight_decay: 0.0, validation_share: 0.0, patience: 10, adapt_steps: 200,
  adapt_lr: null, windows_per_domain: 8, domains_per_step: null, precision: float32, accelerator: auto, devices: 1,
  nodes: 1, strategy: auto}
protocol: {name: losocv, groups: null, subjects: all}
select: null
seed: 0
quick: false
card: {summary: A fixture., limits: null, licence: Apache-2.0}
published: null
