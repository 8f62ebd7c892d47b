# Siddharth's emotion classifier over time: PCA and two LSTMs on the EEG and face features of each second of a trial.
# The public dataset used here has the classes rest and task, and has no face.
# To classify rated emotion, add: dataset='{name: deap, task: valence}'
# To add face embeddings, you need a video and weights trained on faces: add face_image to signals, and face_embedding
# to the pipeline.
dataset: {name: eegmat, task: workload}
signals: [eeg, face]
pipeline:
  - filter: {low_hz: 4, high_hz: 45, signals: [eeg]}
  - asr
  - window: {length_s: 1}
  - conditional_entropy
  - face_geometry
  - topomap: {size: 224, scale: maximum}
  - embed: {backbone: vgg16.tv_in1k}
  - series
  - spans
model: {name: trend_lstm, components: 60, hidden: [200, 100]}
training: {optimiser: sgd, lr: 0.05, epochs: 30, batch_size: 16}
protocol: {name: losocv}
seed: 0
published:
  citation: Siddharth 2020, Utilizing Multi-modal Bio-sensing Toward Affective Computing in Real-world Scenarios, PhD dissertation, UC San Diego, Table 5.4
  method: The trend of each second's features, into two LSTMs
  data: DEAP, 32 people, with EEG and face; given out on application
  accuracy: {valence: 0.7952, arousal: 0.7834, liking: 0.8095, quadrant: 0.5422}
  deviations:
    - The stand-in's classes are rest and task.
    - The stand-in has no face.
    - We add face geometry.
    - We choose the training settings, except the optimiser.
    - Trials may differ in length.
    - Band power comes from one periodogram, not from overlapping windows.
    - Faces are scaled by their landmarks' RMS radius, not by width and height.
