# Trains the eeg-workload-cnn-lstm checkpoint: a small CNN-LSTM on raw EEG and its change from a resting baseline.
dataset:
  - {name: eegmat, task: workload}
  - {name: sam40, task: workload, baseline: true}
signals: [eeg]
pipeline:
  - electrodes:
      names: [Fp1, Fp2, F7, F3, Fz, F4, F8, T7, C3, Cz, C4, T8, P7, P3, Pz, P4, P8, O1, O2]
      reference: average
  - filter: {low_hz: 1, high_hz: 28}
  - resample: {rate_hz: 64}
  - baseline_change
  - window: {length_s: 4, hop_s: 1}
  - eeg_quality
model: {name: eustress_net, kernels: [9, 5, 3, 3, 3], channels: 16, locality_s: 1, hidden: 16, dropout: 0.125}
training: {steps: 500, batch_size: 32, lr: 3.0e-3, schedule: cosine, signal_dropout: 0.4}
protocol: {name: losocv, groups: 5}
seed: 0
card:
  summary: Tells mental work from rest with a CNN-LSTM, from raw EEG at the 19 sites of the 10-20 system and a resting baseline. Choose it for fine-tuning; for general use, choose eeg-workload.
  licence: Apache-2.0, with credit to the training data
  limits:
    - It was trained to tell seated rest from arithmetic, Stroop and mirror-image tasks. It detects mental work, not stress or emotion.
    - It needs a baseline, which is about a minute of the same person at rest, recorded in the same session with the same electrodes and reference.
    - Without a baseline, it often gets a whole recording wrong, and it scored at chance on EEG from another laboratory.
    - Its score on eegmat is optimistic, because the baseline there comes from the same file as the rest that is scored. In sam40, the baseline is a separate trial.
    - The publishers of both datasets removed artefacts. It has not been scored on uncleaned EEG.
    - It needs all 19 electrodes.
    - It cannot run live, because its filters use later samples.
