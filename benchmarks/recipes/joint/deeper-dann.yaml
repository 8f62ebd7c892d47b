# A small DeepER on the EDA's changes and the pulse rate, trained jointly with DANN for each target.
extends: dann.yaml
signals: [ppg, eda]
pipeline:
  - window: {length_s: 30, hop_s: 7.5, label_s: 15}
  - arousal_traces: {length_s: 8}
model:
  {name: deeper, channels: 8, lstm_hidden: 16, hidden: 16, locality_s: 4, locality_hop_s: 4, dropout: 0, head_dropout: 0.3}
