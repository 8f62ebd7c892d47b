# A small network on raw EEG, adapted to each new person by whitening their EEG and centring their embeddings.
# It needs unlabelled EEG of that person in more than one state. To use another EEG network, add --model NAME.
dataset: {name: eegmat, task: workload}
signals: [eeg]
pipeline:
  - window: {length_s: 4}
model: {name: band_variance, filters: 64, dropout: 0.8}
adapter: {name: align}
training: {steps: 150, batch_size: 64, lr: 0.01, schedule: cosine}
protocol: {name: losocv, groups: 5}
seed: 0
