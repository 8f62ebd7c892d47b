# The recipe of the wrist-stress checkpoint: the filter bank on raw signals, joined with a network on features.
extends: baselines/wrist-raw
signals: [eda, ppg, temp]
pipeline:
  - window: {length_s: 60, hop_s: 7.5, label_s: 15}
  # The temperature only tells whether the band is worn. As evidence of stress it scores at chance.
  - wrist_quality: {temp: false}
  - wrist_features: {recent_s: [15, 30], temp: false}
  - wrist_traces: {length_s: 38}
model: {name: joined_wrist_net, temporal: running}
training: {calm_share: 0.2}
card:
  summary: Rest or stress from a wristband's EDA and PPG, or either. It is causal, so it also runs live.
  licence: Apache-2.0, with credit to the training data
  limits:
    - It learnt short laboratory stressors in seated adults on the Empatica E4, and has not been scored in daily life.
    - It compares the wearer with their own last hour. It misses most of a stressor that the recording starts in, and stress that lasts fades into the reference.
    - It reads arousal, which talking, heat and excitement raise too.
    - A skin conductance that creeps up, as it does after the band goes on, also counts towards stress.
    - Exercise is recognised by the accelerometer alone. Without one, exercise is often called stress.
    - It gets neither the time nor the accelerometer as evidence, but movement also disturbs the PPG, which it does see.
    - Its starting filters and weights were chosen on the odd-numbered subjects of all four laboratories. The even-numbered half is the fairer score.
    - Temperature only tells whether the band is worn. From temperature alone, every window is unknown.
