# Every fifth window and 10 trees a draw, since the whole takes hours.
extends: lee2022/route-stress
pipeline: {window: {hop_s: 5}}
model: {base: {trees: 10}}
