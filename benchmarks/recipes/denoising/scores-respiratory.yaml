# Lee's two stress scores after the respiratory denoiser, into a Gaussian SVM.
dataset: stress-exercise
signals: [eda]
pipeline:
  - clean_eda
  - remove_breath_responses
  - window: {length_s: 10}
  - eda_scores
model: svm
protocol: {name: losocv, groups: 5}
