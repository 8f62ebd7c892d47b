# Parts of up to 40 s: rests are longer than stressors, which a whole segment's maximum gives away.
extends: gasparini2023/task
pipeline: {spans: {max_s: 40}}
grid: null
