# A network for each of the first six people, with 120 steps and no dropout, for the study's 150 epochs and 0.5.
extends: eustress-net.yaml
dataset: {name: sam40-first, people: 6}
model: {dropout: 0}
training: {steps: 120}
