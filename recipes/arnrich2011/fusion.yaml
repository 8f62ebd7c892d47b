# Arnrich's ten ways to classify with missing signals: LDA or QDA, alone or in a vote, with or without imputation.
# The report plots each one's score as modalities (kinds of signal) are removed. The public dataset used here has three
# of the study's six: PPG in place of ECG, EDA and temperature.
# To simulate all six, add: dataset='{name: simulated, task: emotion}'
# To train one checkpoint, which takes any subset of its signals: zoo train arnrich2011/fusion grid=null --out DIR
dataset: {name: stress-exercise, task: stress}
signals: [ecg|ppg, eda, resp, temp, emg, eog]
pipeline:
  - window: {length_s: 30, hop_s: 7.5, label_s: 15}
  - modality_features
  - drop_invalid
  - normalise: {mode: running, scale: false}
model: {name: fusion, base: lda, vote: confidence, impute: false}
protocol: {name: losocv}
grid:
  - {model.base: [lda], model.impute: [true], model.vote: [none]}
  - {model.base: [lda], model.impute: [true, false], model.vote: [majority, confidence]}
  - {model.base: [qda], model.impute: [true], model.vote: [none]}
  - {model.base: [qda], model.impute: [true, false], model.vote: [majority, confidence]}
seed: 0
published:
  citation: Arnrich et al. 2011, Design, Implementation and Evaluation of a Multimodal Sensor System Integrated Into an Airplane Seat, Table 2
  method: LDA or QDA for each modality, fused by a vote
  data: 20 people who watched films for five emotions, with 47% of the instances complete; private
  accuracy:
    lda_imputed: {none: 0.45, majority: 0.41, confidence: 0.50}
    lda_reduced: {majority: 0.41, confidence: 0.47}
    qda_imputed: {none: 0.35, majority: 0.49, confidence: 0.45}
    qda_reduced: {majority: 0.49, confidence: 0.48}
  deviations:
    - The stand-in has two classes and three modalities, with PPG in place of ECG.
    - We use our own features, in windows of 30 s and not whole films, and subtract their running mean.
    - We choose the limits of the three validity rules.
    - Covariances are shrunk by 0.1, and classes have equal priors.
    - A tied majority goes to the higher mean probability.
    - We test on new people; the text names no protocol.
