# Lee's DeepER CNN-LSTM on raw wrist signals, without domain adaptation.
# For the 15 s windows of Lee's sections 3.5.1 and 4.5, add: pipeline.window.length_s=15 model.locality_s=2.5
dataset: {name: stress-exercise, task: stress}
signals: [ppg|hr, eda, temp]
pipeline:
  - resample: {rate_hz: {ppg: 64, eda: 4, temp: 4, hr: 4}, causal: true}
  - clean_eda  # this reads the whole recording, so remove it for a checkpoint that must run live
  - normalise: {mode: running}
  - window: {length_s: 13, hop_s: 7.5, label_s: 15}
model: {name: deeper, lstm_hidden: 32, hidden: 4}
training: {epochs: 80, lr: 1.0e-4, batch_size: 32, weight_decay: 1.0e-3, precision: auto}
protocol: {name: losocv, groups: 5}
seed: 0
published:
  citation: Lee 2022, Wearable Biosensor-Based Stress Detection, PhD dissertation, University of Michigan, Tables 4.5 and 4.6
  method: DeepER CNN-LSTM on raw wrist signals
  data: 13 people in a lab and 15 on a building site; private
  accuracy: {losocv: 0.766, lococv: 0.791, loscocv: 0.724, lab_to_field: 0.638}
  deviations:
    - We add running normalisation and class weights.
    - People are left out in five groups.
    - The text cites its denoising without describing it, so only the EDA is denoised, as in section 2.2.
    - Windows last 13 s; the text gives both 13 and 15 s.
