# Siddharth's classifier of how much attention a drive demands: PCA of each modality, then an extreme learning machine.
# The public dataset used here has the classes rest and task, and has no EDA or face.
# To use only the EEG, add: model.only=[eeg,topomap]
# To add face embeddings, you need a video and weights trained on faces: add face_image to signals, and face_embedding
# to the pipeline.
dataset: {name: eegmat, task: workload}
signals: [eeg, ppg|ecg, eda, face]
pipeline:
  - filter: {low_hz: 4, high_hz: 45, signals: [eeg]}
  - asr
  - spans
  - conditional_entropy
  - heart_statistics: {beats: published, moments: true}
  - eda_statistics
  - face_geometry
  - topomap: {size: 224, scale: maximum}
  - spectrogram: {size: 224}
  - embed: {backbone: vgg16.tv_in1k}
model: {name: elm, activation: triangular, hidden: 170, components: 30}
protocol: {name: losocv}
seed: 0
published:
  citation: Siddharth 2020, Utilizing Multi-modal Bio-sensing Toward Affective Computing in Real-world Scenarios, PhD dissertation, UC San Diego, section 6.4.1
  method: PCA of each modality, into a triangular-basis ELM
  data: 12 people who watched 35 driving videos; private
  accuracy: {eeg: 0.9571, ppg: 0.8154, eda: 0.5602, face: 0.8011, eeg_and_face: 0.9510}
  deviations:
    - The stand-in's classes are rest and task.
    - The stand-in has one ECG lead, and no PPG or EDA.
    - The stand-in has no face.
    - Each kind of feature has its own PCA.
    - Spectrograms are coloured with viridis, not parula.
    - We choose their frames, and the face measures.
    - We choose the ELM's penalty and class weights.
    - Band power comes from one periodogram, not from overlapping windows.
    - First and second differences span 0.25 s and 0.5 s, not one and two samples.
    - Faces are scaled by their landmarks' RMS radius, not by width and height.
