# Trains the eeg-workload checkpoint: logistic regression on EEG band power and its change from a resting baseline.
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
  summary: Tells mental work from rest, from EEG with any montage at 90 Hz or more. It needs a resting baseline of the same person. Start with this one for EEG.
  licence: Apache-2.0, with credit to the training data
  limits:
    - It was trained to tell seated rest from arithmetic, Stroop and mirror-image tasks. It detects mental work, not stress or emotion.
    - It needs a baseline, which is about a minute of the same person at rest, recorded in the same session with the same electrodes and reference.
    - Without a baseline, it often gets a whole recording wrong, and it scored at chance on EEG from another laboratory.
    - Its score on eegmat is optimistic, because the baseline there comes from the same file as the rest that is scored. In sam40, the baseline is a separate trial.
    - The publishers of both datasets removed artefacts. It has not been scored on uncleaned EEG, in which blinks look like delta power and muscle activity looks like gamma power.
    - It was trained on 19 and 32 electrodes. It accepts as few as three, but scores lower with fewer.
