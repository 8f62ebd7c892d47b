# A quarter of the study's epochs.
extends: lee2022/deeper
training: {epochs: 20}
