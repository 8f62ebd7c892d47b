# Kalimeri and Saitis's random forests on each second of EEG, EDA or both, with shuffled folds and with unseen subjects.
# No public dataset has both signals. EEG runs on sam40 and EDA on noneeg. Both together run on simulated people, which
# only tests the code. With --dataset, all six experiments run on that dataset.
# The full recipe takes days on one core. To shorten it, use --jobs, or add: pipeline.window.hop_s=5 model.trees=30
dataset: {name: sam40, task: condition, baseline: true}
signals: [eeg, eda]
pipeline:
  - electrodes: {names: [AF3|Fp1, F7, F3, FC5|C3, T7, P7, O1, O2, P8, T8, FC6|C4, F4, F8, AF4|Fp2]}
  - fill_gaps: {signals: [eeg]}
  - normalise: {mode: baseline, scale: false, baseline_s: 5}
  - filter: {high_hz: 0.6, order: 1, signals: [eda]}
  - rescale: {by: range, signals: [eda]}
  - deconvolve_eda
  - window: {length_s: 1}
  - band_intensity
  - eda_activity
model: {name: random_forest, trees: 300, min_leaf: 1, split_features: all}
training: {class_weights: none}
protocol: {name: losocv}
grid:
  - signals: [[eeg]]
    model.one_against_all: [true, false]
    protocol: &protocols [{name: kfold, k: 5}, {name: losocv}]
  - dataset: [{name: noneeg, task: condition}]
    signals: [[eda]]
    model.one_against_all: [true, false]
    protocol: *protocols
  - dataset: [{name: simulated, task: condition}]
    signals: [[eeg, eda]]
    model.one_against_all: [true, false]
    protocol: *protocols
seed: 0
published:
  citation: Kalimeri and Saitis 2016, Exploring Multimodal Biosignal Features for Stress Detection during Indoor Mobility, Table 2
  method: Random forest on 182 EEG and 6 EDA features a second
  data: 9 visually impaired people in five indoor environments; private. Five shuffled folds of consecutive seconds
  weighted_auroc: {eeg: 0.773, eda: 0.533, eeg_and_eda: 0.793}
  deviations:
    - Each stand-in has four conditions and one signal.
    - AUROC is pooled over the folds, not averaged, and a second's one-against-all scores are scaled to sum to 1.
    - Gaps of up to 0.25 s are bridged by straight lines, not by FFT. Longer ones stay.
    - Without a resting recording, the first 5 s serve as one.
    - Fp1, Fp2, C3 and C4 replace AF3, AF4, FC5 and FC6 where those are absent.
    - We use our own deconvolution, not Ledalab's. A response is a rise of 1% of the range.
