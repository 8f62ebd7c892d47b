# The recipe of the eeg-workload checkpoint: band power over the scalp, from any montage, with or without a baseline.
dataset:
  - {name: eegmat, task: workload}
  - {name: sam40, task: workload, baseline: true}
signals: [eeg]
pipeline:
  - electrodes: {reference: average}
  - window: {length_s: 4, hop_s: 2}
  - eeg_quality
  - scalp_power:
      bands:
        {delta: [1, 4], theta: [4, 7], low-alpha: [7, 10], high-alpha: [10, 13],
         low-beta: [13, 20], high-beta: [20, 30], gamma: [30, 45]}
  - baseline_change
model: {name: baseline_logistic, c: 0.01, change_c: 0.001}
protocol: {name: losocv, groups: 10}
seed: 0
card:
  summary: Rest or mental task from EEG of any montage, at 90 Hz or more. It does better with a resting baseline.
  licence: Apache-2.0, with credit to the training data
  limits:
    - It learnt seated rest against arithmetic, Stroop and mirror-image tasks. That is mental work, not stress or emotion.
    - One file usually holds one state, so it cannot centre on the person. Without a baseline it is often wrong about a whole file.
    - From one laboratory to another, a file alone scored at chance. On your own equipment, give a baseline.
    - The baseline should be about a minute of rest, from the same session, electrodes and reference.
    - In eegmat the baseline is an earlier part of the scored rest's own file, which flatters that score. In sam40 it is another trial.
    - Both datasets had artefacts removed by their publishers. It has not been scored on uncleaned EEG, where blinks and muscle look like delta and gamma.
    - It was trained on 19 and 32 electrodes. Fewer are accepted, down to three, and score lower.
    - The training copy of eegmat was resampled from 500 to 125 Hz, and that of sam40 rounded to 0.5 µV.
