# Trains the eeg-workload-topomap checkpoint: a frozen ResNet on scalp maps of the change from a resting baseline.
# The embedding comes from an early stage of the ResNet, because its last layer loses where on the scalp power changed.
dataset:
  - {name: eegmat, task: workload}
  - {name: sam40, task: workload, baseline: true}
signals: [eeg]
pipeline:
  - electrodes: {reference: average}
  - window: {length_s: 4, hop_s: 2}
  - eeg_quality
  - topomap:
      scale: change
      bands: [[1, 4], [4, 7], [7, 10], [10, 13], [13, 20], [20, 30], [30, 45]]
  - embed:
      backbone: resnet18.a1_in1k
      input_size: 32
      stage: 1
      grid: 2
      sha256: 0198ec1ffd915990175d393959993a3a7a3ca85266ee2c46fab61be8eba7457f
model: {name: logistic, c: 0.0003}
protocol: {name: losocv, groups: 10}
seed: 0
card:
  summary: Tells mental work from rest, from EEG with any montage and a resting baseline. It passes scalp maps through a pretrained ResNet-18, which is downloaded on first use.
  licence: Apache-2.0, with credit to the training data. The backbone is timm's, under Apache-2.0, and was trained on ImageNet
  limits:
    - It was trained to tell seated rest from arithmetic, Stroop and mirror-image tasks. It detects mental work, not stress or emotion.
    - It needs a baseline, which is about a minute of the same person at rest, recorded in the same session with the same electrodes and reference.
    - The EEG must be sampled at 90 Hz or more.
    - Its score on eegmat is optimistic, because the baseline there comes from the same file as the rest that is scored. In sam40, the baseline is a separate trial.
    - The publishers of both datasets removed artefacts. It has not been scored on uncleaned EEG, or on fewer than 19 electrodes.
    - The checkpoint holds only the classifier. The ResNet-18 is downloaded from the Hugging Face Hub, and is refused if its checksum has changed.
