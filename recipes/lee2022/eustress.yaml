# Lee's CNN-LSTM for low stress, eustress and distress from seven EEG channels (chapter 6).
# No public dataset has those labels. The classes here are rest, tasks rated up to 5 for stress, and tasks rated above 5.
# This dataset has no noise reference and no mains hum. If yours has them, put these steps before wavelet_ica:
#   - notch: {line_hz: 60}
#   - cica: {reference: CHANNEL}
# To make the classes from ratings of valence and arousal, add: dataset='{name: deap, task: eustress}'
# Under lopocv, each person has their own model, which is tested on other periods of the same trials. To hold out whole
# trials, add: --protocol lotocv
dataset: {name: sam40, task: rating, min_trials: 2}
signals: [eeg]
pipeline:
  - electrodes: {names: [Fz, F7, F8, C3, C4, O1, O2]}
  - resample: {rate_hz: 250}
  - filter: {low_hz: 0.5, high_hz: 64}
  - wavelet_ica
  - window: {length_s: 2, hop_s: 0.5}
model: {name: eustress_net}
training: {epochs: 150, lr: 1.0e-3, batch_size: 64, weight_decay: 1.0e-7}
grid:
  protocol: [{name: lopocv, k: 10, within_subject: true}, {name: losocv, groups: 5}]
seed: 0
published:
  citation: Lee 2022, Wearable Biosensor-Based Stress Detection, PhD dissertation, University of Michigan, Table 6.3
  method: CNN-LSTM on seven EEG channels
  data: 10 people who carried sandbags; private. Subject-specific, in ten unshuffled folds
  accuracy: 0.842
  deviations:
    - The three classes are rest, tasks rated up to 5, and tasks rated higher.
    - Only the 25 people with two trials of each class are kept.
    - Nearby 10-20 sites replace Fpz, CP3, CP4, PO3 and PO4.
    - The stand-in has no hum or noise reference, so there is no notch or reference ICA.
    - We add class weights.
