# Logistic regression on the features of heart-stress.
extends: baselines/heart-stress
model: {name: logistic}
