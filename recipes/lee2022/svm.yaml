# Lee's Gaussian SVM on wrist features.
dataset: {name: stress-exercise, task: stress}
signals: [eda, ppg|hr, temp]
pipeline:
  - window: {length_s: 30, hop_s: 7.5, label_s: 15}
  - wrist_features
  - normalise: {mode: running, scale: false}
model: {name: svm, kernel: gaussian, kernel_width: 8}
protocol: {name: losocv}
seed: 0
published:
  citation: Lee 2022, Wearable Biosensor-Based Stress Detection, PhD dissertation, University of Michigan, Tables 4.5 and 4.6
  method: Gaussian SVM on wrist features
  data: 13 people in a lab and 15 on a building site; private
  accuracy: {losocv: 0.772, lococv: 0.723, loscocv: 0.702, lab_to_field: 0.679}
  deviations:
    - We use our own features, in windows of 30 s and not 15 s.
    - We add running normalisation and class weights.
