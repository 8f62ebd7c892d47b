# Lee's classifiers of irregular breathing from PPG, with and without domain adaptation (Table 2.4).
# To train one checkpoint: zoo train lee2022/respiration grid=null --out DIR
dataset: {name: bidmc, task: breathing}
signals: [ppg]
pipeline:
  - breath_windows: {breaths: 5}
  - breath_features
model: {name: logistic}
training: {steps: 300, lr: 3.0e-3, adapt_steps: 100, adapt_lr: 1.0e-3}
protocol: {name: losocv}
grid:
  - {model: [logistic, svm, knn], adapter: [none, tca, subspace, itl]}
  - {model: [mlp], adapter: [dann, mdan]}
seed: 0
published:
  citation: Lee 2022, Wearable Biosensor-Based Stress Detection, PhD dissertation, University of Michigan, Table 2.4
  method: Irregular breaths from PPG, with domain adaptation
  data: 10 people who coughed and breathed deeply on cue, sitting and walking; private
  accuracy:
    logistic: {none: 0.567, tca: 0.737, subspace: 0.649, itl: 0.721}
    svm: {none: 0.609, tca: 0.745, subspace: 0.660, itl: 0.682}
    knn: {none: 0.592, tca: 0.737, subspace: 0.735, itl: 0.656}
    mlp: {dann: 0.708, mdan: 0.849}
  deviations:
    - A rule derives the labels from a respiration channel.
    - The breathing wave is divided by the pulse's size.
    - We choose every classifier's and adapter's settings.
