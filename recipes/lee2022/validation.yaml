# Lee's validation study: which cross-validation protocol best predicts a model's score in the field?
# Each model is scored under three protocols on a "lab" dataset, and then on a "field" dataset.
# The study has 80 SVMs, and 80 networks with 20 to 40 channels, an LSTM of 32 or 40, 6 or 8 hidden units, dropout
# or none, and L2 of 1e-3 or 1e-4. To run all of them, add those values to the lists below.
dataset: {name: stress-predict, task: stress}
test_dataset: {name: stress-exercise, task: stress}
signals: [ppg|hr, eda, temp]
pipeline:
  - window: {length_s: 30, hop_s: 7.5, label_s: 15}
  - wrist_features
  - normalise: {mode: running, scale: false}
model: {name: svm, kernel: gaussian}
training: {steps: 200, batch_size: 64, lr: 3.0e-3, schedule: cosine, weight_decay: 1.0e-4, precision: auto}
grid:
  - model.kernel_width: [0.6, 2, 4, 8, 12, 16.4]
    protocol: &protocols
      - {name: kfold, k: 3}
      - {name: losocv, groups: 3}
      - {name: loscocv, groups: 3}
      - {name: transfer}
  - pipeline:
      - - resample: {rate_hz: {ppg: 64, eda: 4, temp: 4, hr: 4}, causal: true}
        - normalise: {mode: running}
        - window: {length_s: 15, hop_s: 7.5, label_s: 15}
    model: [{name: deeper, locality_s: 2.5, hidden: 6}]
    model.channels: [20]
    model.dropout: [0.5, 0]
    protocol: *protocols
seed: 0
published:
  citation: Lee 2022, Wearable Biosensor-Based Stress Detection, PhD dissertation, University of Michigan, Table 3.5
  method: Which protocol foretells the score in the field
  data: a lab and a building site; private
  mean_absolute_error_of_accuracy: {kfold: 0.206, losocv: 0.123, loscocv: 0.072}
  deviations:
    - A second laboratory stands for the field.
    - We choose the features, the normalisation and the networks' budget.
    - It runs 6 SVMs and 2 networks in three folds, where the study has 80 of each.
