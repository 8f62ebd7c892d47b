# lee2022/eustress on its first six people, for 120 steps and without dropout.
extends: eustress-net.yaml
dataset: {name: sam40-first, people: 6}
model: {dropout: 0}
training: {steps: 120}
