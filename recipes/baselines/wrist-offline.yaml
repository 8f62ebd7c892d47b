# The recipe of the wrist-stress-offline checkpoint, which compares each moment with the whole recording.
extends: baselines/wrist-joined
model:
  temporal: {reference: whole, ahead: 6}
training: {calm_share: 0.25}
card:
  summary: Rest or stress from a finished recording of EDA and PPG, or either. It reads the whole recording, so it cannot run live.
  licence: Apache-2.0, with credit to the training data
  limits:
    - It learnt short laboratory stressors in seated adults on the Empatica E4, and has not been scored in daily life.
    - It compares each moment with the whole recording, so it finds less of a stressor that fills most of it.
    - It reads arousal, which talking, heat and excitement raise too.
    - A skin conductance that creeps up, as it does after the band goes on, also counts towards stress.
    - Exercise is recognised by the accelerometer alone. Without one, exercise is often called stress.
    - It gets neither the time nor the accelerometer as evidence, but movement also disturbs the PPG, which it does see.
    - Its starting filters and weights were chosen on the odd-numbered subjects of all four laboratories. The even-numbered half is the fairer score.
    - Temperature only tells whether the band is worn. From temperature alone, every window is unknown.
