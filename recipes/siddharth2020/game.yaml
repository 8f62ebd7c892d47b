# Siddharth's classifier of a game's wins and losses: an extreme learning machine on EEG entropy and heart features.
# The public dataset used here has 15 s windows of rest and task, and has ECG in place of the study's PPG.
dataset: {name: eegmat, task: workload}
signals: [eeg, ppg|ecg]
pipeline:
  - electrodes: {names: [Fp1, Fp2, F3, F4, C3, C4, O1, O2]}
  - filter: {low_hz: 4, high_hz: 45, signals: [eeg]}
  - window: {length_s: 15, hop_s: 5, label_s: 5}
  - conditional_entropy
  - heart_statistics: {beats: published, moments: true}
model: {name: elm, hidden: 50, components: {eeg: 20}}
protocol: {name: losocv}
grid:
  model.only: [[eeg, heart], [eeg], [heart]]
seed: 0
published:
  citation: Siddharth 2020, Utilizing Multi-modal Bio-sensing Toward Affective Computing in Real-world Scenarios, PhD dissertation, UC San Diego, Table 3.2
  method: Conditional entropy and heart features, into an ELM
  data: 10 people who played 50 rounds each; private
  accuracy: {eeg_1s: 0.7556, ppg_15s: 0.7953, eeg_and_ppg_15s: 0.7700}
  deviations:
    - The stand-in's classes are rest and task.
    - The stand-in has one ECG lead, and no PPG or EDA.
    - We choose the eight electrodes.
    - EEG alone also has windows of 15 s, not 1 s.
    - We choose the ELM's size.
    - We choose the ELM's penalty and class weights.
    - First and second differences span 0.25 s and 0.5 s, not one and two samples.
