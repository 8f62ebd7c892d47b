# lee2022/route-stress with every fifth window, and 10 trees in each draw.
extends: lee2022/route-stress
pipeline: {window: {hop_s: 5}}
model: {base: {trees: 10}}
