# Siddharth's classifier of 2 s driving incidents: two LSTMs on a time series of EEG and face features.
# The public dataset used here has 2 s windows of rest and task, and has no face.
# For a manifest of incidents, replace the last window step with spans.
# The first window step's hop_s sets the time between topomaps.
# To add face embeddings, you need a video and weights trained on faces: add face_image to signals, and face_embedding
# to the pipeline.
dataset: {name: eegmat, task: workload}
signals: [eeg, face]
pipeline:
  - filter: {low_hz: 4, high_hz: 45, signals: [eeg]}
  - asr
  - window: {length_s: 0.5, hop_s: 0.25}
  - conditional_entropy
  - face_geometry
  - topomap: {size: 224, scale: maximum}
  - embed: {backbone: vgg16.tv_in1k}
  - series
  - window: {length_s: 2}
model: {name: trend_lstm, components: 60, hidden: [200, 100]}
training: {optimiser: sgd, lr: 0.05, epochs: 10, batch_size: 32}
protocol: {name: losocv}
seed: 0
published:
  citation: Siddharth 2020, Utilizing Multi-modal Bio-sensing Toward Affective Computing in Real-world Scenarios, PhD dissertation, UC San Diego, Table 6.2
  method: The trend within 2 s, into two LSTMs
  data: 12 people who watched 70 incidents; private
  accuracy: {eeg_elm: 0.9143, face_elm: 0.8810, eeg_and_face_elm: 0.9238, eeg_and_face_lstm: 0.9476}
  deviations:
    - The stand-in's classes are rest and task.
    - The stand-in has no face.
    - It draws 4 pictures a second and not 30, each of the last 0.5 s.
    - We add face geometry.
    - We choose the training settings, except the optimiser.
    - Band power comes from one periodogram, not from overlapping windows.
    - Faces are scaled by their landmarks' RMS radius, not by width and height.
