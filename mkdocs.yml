site_name: affect-zoo
site_description: Models, training and benchmarks for stress and affect from wearable biosignals
site_dir: build/site
use_directory_urls: false  # so that the site also opens from a folder
strict: true
hooks: [tools/site_pages.py]

theme:
  name: readthedocs
  highlightjs: false  # it would load from the network; codehilite colours the code instead
extra_css: [site.css]

markdown_extensions:
  - codehilite: {noclasses: true, guess_lang: false}
  - toc: {permalink: true}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Installing: installing.md
  - Tutorials:
      - Predict your study: phases.md
      - Train and benchmark your network: tutorial.md
  - How to predict:
      - Choose a checkpoint: models.md
      - Predict a recording or a stream: predicting.md
      - Find episodes in a day or a week: episodes.md
      - Use a chest strap, an ECG or a watch: heart.md
      - Use EEG: eeg.md
      - Clean signals: denoising.md
      - Map and analyse stress: analyses.md
      - Deploy with ONNX: onnx.md
  - How to train:
      - Write a recipe: recipes.md
      - Score and fine-tune on your study: your-study.md
      - Tune a network's training: training.md
      - Adapt to new people: adapters.md
      - Predict a rating: ratings.md
      - Use your own training loop: own-loop.md
      - Run on a cluster or a GPU: speed.md
      - Reuse and share a checkpoint: sharing.md
  - How to extend:
      - Add a model: adding-a-model.md
      - Add a step, dataset, reader or adapter: extending.md
      - Contribute: architecture.md
  - Explanations:
      - Protocols and scores: protocols.md
      - Shortcuts: shortcuts.md
      - Normalising to the wearer: normalising.md
      - The wrist networks: wrist.md
      - Beat intervals: beats.md
  - Results:
      - Leaderboard: leaderboard.md
      - The studies: studies.md
  - Reference:
      - Commands: commands.md
      - Python: reference.md
      - Recipe keys: recipe-keys.md
      - Models, steps and other names: registries.md
      - Datasets: datasets.md
      - Devices and tables: devices.md
      - Laboratory formats: laboratory-formats.md
      - Files and compatibility: compatibility.md
