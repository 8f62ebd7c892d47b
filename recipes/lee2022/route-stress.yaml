# Lee's stress classifier for the hotspot maps: bagged trees on 10 s windows, after repeated undersampling (chapter 5).
# Under lopocv, every test person is also in the training set, as in the study. losocv tests on new people.
# The full recipe takes hours. To train one checkpoint: zoo train lee2022/route-stress grid=null --out DIR
dataset: {name: stress-exercise, task: stress}
signals: [eda, ppg|hr]
pipeline:
  - window: {length_s: 10, hop_s: 1}
  - wrist_features
  - normalise: {mode: running, scale: false}
model:
  name: undersampled
  repeats: 20
  base: {name: random_forest, trees: 30, min_leaf: 1, split_features: all}
protocol: {name: losocv}
grid:
  protocol: [{name: lopocv, k: 10}, {name: losocv}]
seed: 0
published:
  citation: Lee 2022, Wearable Biosensor-Based Stress Detection, PhD dissertation, University of Michigan, section 5.4.1
  method: Bagged trees after undersampling
  data: 30 older adults on a set route; private. Undersampled before ten unshuffled folds, with every person seen in training
  accuracy: 0.925
  deviations:
    - Only the training fold is undersampled, and its 20 draws make one ensemble; the study averaged 20 scores.
    - A fold is a tenth of every segment, and training windows that overlap it are dropped.
    - We choose the features, their running mean and the 30 trees.
