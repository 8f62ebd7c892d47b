# Siddharth's topomap embeddings on two datasets with different montages: from each to the other, and both combined.
# The public datasets used here have 19 and 32 electrodes, and the classes rest and task.
dataset: {name: eegmat, task: workload}
test_dataset: {name: sam40, task: workload}
signals: [eeg]
pipeline:
  - filter: {low_hz: 4, high_hz: 45, signals: [eeg]}
  - asr
  - spans
  - topomap: {size: 224, scale: maximum}
  - embed: {backbone: vgg16.tv_in1k}
model: {name: elm, activation: sigmoid, components: 30}
protocol: {name: transfer}
grid:
  - {dataset: [eegmat], test_dataset: [sam40]}
  - {dataset: [sam40], test_dataset: [eegmat]}
  - {dataset: [[eegmat, sam40]], protocol: [losocv]}
seed: 0
published:
  citation: Siddharth 2020, Utilizing Multi-modal Bio-sensing Toward Affective Computing in Real-world Scenarios, PhD dissertation, UC San Diego, Tables 5.5 and 5.6
  method: Topomap embeddings across montages
  data: DEAP, AMIGOS and MAHNOB-HCI, from EEG; given out on application
  accuracy:
    deap_and_amigos_combined: {valence: 0.6280, arousal: 0.6227, quadrant: 0.3747}
    deap_and_amigos_to_mahnob: {valence: 0.6355, arousal: 0.5837, quadrant: 0.3665}
  deviations:
    - The stand-in's classes are rest and task.
    - Subjects are held out; the study split trials at random.
    - We choose the ELM's size.
    - We choose the ELM's penalty and class weights.
    - Band power comes from one periodogram, not from overlapping windows.
