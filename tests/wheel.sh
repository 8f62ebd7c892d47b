#!/usr/bin/env bash
# Build the wheel, and use it as a newcomer would: in a clean environment, outside the checkout, without any extra.
# Then the same from `pip install git+file://...`, which sees only what is committed.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH
export ZOO_CACHE="$scratch/cache" ZOO_DATA="$scratch/data" PATH="$scratch/env/bin:$PATH" PIP_DISABLE_PIP_VERSION_CHECK=1

try() {
    rm -rf zoo-demo run trained
    python -c "import pathlib, sys, zoo; assert pathlib.Path(zoo.__file__).with_name('py.typed').is_file() and zoo.__file__.startswith(sys.prefix)"
    zoo --version
    zoo demo
    zoo benchmark lee2022/deeper --dataset simulated --quick --out run
    zoo predict zoo-demo/simulated-e4 --checkpoint wrist-stress --out timeline.csv --report timeline.html
    grep -q ',ok$' timeline.csv
    zoo train baselines/wrist-net --dataset simulated --quick --out trained
    zoo predict zoo-demo/simulated-e4 --checkpoint trained --out own.csv
    grep -q ',ok$' own.csv
}

"${PYTHON:-python3}" -m venv env
pip wheel --quiet --no-deps --wheel-dir dist "$root"
pip install --quiet dist/*.whl
try
python -c "import zoo; zoo.load_pretrained('eeg-workload'); zoo.list_models()"
if zoo export wrist-stress --out model.onnx 2>error.txt; then exit 1; fi
grep -F "pip install 'affect-zoo[export]'" error.txt

# Here and not among the tests' tools: with pyarrow, pandas stores text in another way than a plain install does.
pip install --quiet "$(echo dist/*.whl)[parquet]"
zoo predict zoo-demo/simulated-e4 --checkpoint wrist-stress --out timeline.parquet
python - <<'END'
import pandas as pd

found, expected = pd.read_parquet("timeline.parquet"), pd.read_csv("timeline.csv", parse_dates=["time_utc"])
pd.testing.assert_frame_equal(found, expected, check_dtype=False, atol=1e-5)
END

if [ -e "$root/.git" ]; then
    pip uninstall --quiet --yes affect-zoo
    pip install --quiet "git+file://$root"
    try
fi
