# Siddharth's emotion classifier: an extreme learning machine on features and VGG-16 embeddings of EEG, heart and EDA.
# The public dataset used here has the classes rest and task, and has no EDA or face.
# To classify rated emotion, add: dataset='{name: deap, task: valence}'
# To use one modality, set model.only to [eeg,topomap], [heart,heart-spectrogram], [eda,eda-spectrogram] or [face].
# To add face embeddings, you need a video and weights trained on faces: add face_image to signals, and face_embedding
# to the pipeline.
dataset: {name: eegmat, task: workload}
signals: [eeg, ecg|ppg, eda, face]
pipeline:
  - filter: {low_hz: 4, high_hz: 45, signals: [eeg]}
  - asr
  - spans
  - conditional_entropy
  - heart_statistics: {beats: published}
  - eda_statistics
  - face_geometry
  - topomap: {size: 224, scale: maximum}
  - spectrogram: {size: 224}
  - embed: {backbone: vgg16.tv_in1k}
model:
  name: elm
  activation: sigmoid
  components: {topomap: 30, heart-spectrogram: 30, eda-spectrogram: 30, face-embedding: 30}
protocol: {name: losocv}
seed: 0
published:
  citation: Siddharth 2020, Utilizing Multi-modal Bio-sensing Toward Affective Computing in Real-world Scenarios, PhD dissertation, UC San Diego, Tables 5.3 and 5.4
  method: VGG-16 on pictures of the signals, into an ELM
  data: DEAP, 32 people; given out on application
  accuracy:
    eeg: {valence: 0.7109, arousal: 0.7258, liking: 0.7477, quadrant: 0.4883}
    eeg_heart_and_eda: {valence: 0.7187, arousal: 0.7305, liking: 0.7586, quadrant: 0.4953}
    eeg_and_face: {valence: 0.7394, arousal: 0.7413, liking: 0.7674, quadrant: 0.4811}
  deviations:
    - The stand-in's classes are rest and task.
    - The stand-in has one ECG lead, and no PPG or EDA.
    - The stand-in has no face.
    - Spectrograms are coloured with viridis, not parula.
    - We choose their frames, and the face measures.
    - We choose the ELM's size.
    - We choose the ELM's penalty and class weights.
    - Band power comes from one periodogram, not from overlapping windows.
    - First and second differences span 0.25 s and 0.5 s, not one and two samples.
    - Faces are scaled by their landmarks' RMS radius, not by width and height.
