# The recipe of the eeg-workload-topomap checkpoint: pictures of the change from a baseline, through a frozen ResNet.
# An early stage on a grid keeps where on the scalp the power changed, which the backbone's last layer throws away.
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
  summary: Rest or mental task from EEG of any montage and a resting baseline, through a frozen ResNet-18 that is downloaded on first use.
  licence: Apache-2.0, with credit to the training data. The backbone is timm's, under Apache-2.0, and was trained on ImageNet
  limits:
    - It learnt seated rest against arithmetic, Stroop and mirror-image tasks. That is mental work, not stress or emotion.
    - It needs a baseline, of about a minute of rest from the same session and electrodes, and EEG at 90 Hz or more.
    - In eegmat the baseline is an earlier part of the scored rest's own file, which flatters that score. In sam40 it is another trial.
    - Both datasets had artefacts removed by their publishers. It has not been scored on uncleaned EEG, or on fewer than 19 electrodes.
    - The checkpoint holds only the classifier. The backbone comes from the Hugging Face hub, and is refused if its checksum differs.
    - The training copy of eegmat was resampled from 500 to 125 Hz, and that of sam40 rounded to 0.5 µV.
