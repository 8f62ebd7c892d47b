# The recipe of the eeg-workload-cnn-lstm checkpoint: a smaller eustress_net on raw EEG, with or without a baseline.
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
  summary: Rest or mental task from raw EEG at the 19 sites of the 10-20 system, to fine-tune. Start with eeg-workload.
  licence: Apache-2.0, with credit to the training data
  limits:
    - It learnt seated rest against arithmetic, Stroop and mirror-image tasks. That is mental work, not stress or emotion.
    - One file usually holds one state, so it cannot centre on the person. Without a baseline it is often wrong about a whole file.
    - From one laboratory to another, a file alone scored at chance. On your own equipment, give a baseline.
    - The baseline should be about a minute of rest, from the same session, electrodes and reference.
    - In eegmat the baseline is an earlier part of the scored rest's own file, which flatters that score. In sam40 it is another trial.
    - Both datasets had artefacts removed by their publishers. It has not been scored on uncleaned EEG.
    - It needs all 19 electrodes, and names any that is missing. Its filters look ahead, so it cannot run live.
    - The training copy of eegmat was resampled from 500 to 125 Hz, and that of sam40 rounded to 0.5 µV.
