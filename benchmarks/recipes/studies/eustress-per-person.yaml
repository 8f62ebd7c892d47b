# A network for each of the first ten people, with 120 steps and dropout 0.125 for the study's 150 epochs and 0.5.
extends: eustress-net.yaml
dataset: {name: sam40-first, people: 10}
training: {steps: 120}
