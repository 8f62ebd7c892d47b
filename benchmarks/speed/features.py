"""The features of a real hour of E4, and its whole prediction, against NeuroKit2's features. A part of ratios.py."""

import time
from typing import Any

import numpy as np
import pandas as pd

import zoo
from zoo.core.recording import Recording
from zoo.features.sets import wrist_features

ENDS_S = np.arange(30, 3600.1, 7.5)
# Ours, NeuroKit2's, and the lowest rank correlation over the windows that counts as agreeing. The two find beats
# and responses by different rules, so they can be alike but not equal.
PAIRS = {
    "eda_log_level": ("EDA_Tonic_Mean", 0.95),
    "eda_log_phasic_sd": ("EDA_Phasic_SD", 0.7),
    "eda_log_response_sum": ("SCR_Sum", 0.5),
    "pulse_bpm": ("PPG_Rate_Mean", 0.5),
    "pulse_log_sdnn": ("HRV_SDNN", 0.5),
    "pulse_log_rmssd": ("HRV_RMSSD", 0.5),
    "temp_mean": ("Temp_Mean", 0.999),
}


def real_hour() -> Recording:
    """The first hour of the first stress-exercise recording that is long enough."""
    recordings = (item.load() for item in zoo.load_dataset("stress-exercise"))
    return next(recording for recording in recordings if recording.duration_s > 3610).crop(0, 3600)


def with_neurokit(recording: Recording) -> pd.DataFrame:
    """As its docs show: process each signal once, then analyse each interval."""
    import neurokit2 as nk

    # By default it drops every response below a tenth of the hour's largest, and ours counts small ones too.
    eda, _ = nk.eda_process(recording["eda"].data[0], sampling_rate=4, amplitude_min=0.005)
    ppg, _ = nk.ppg_process(recording["ppg"].data[0], sampling_rate=64)
    rows = []
    for end_s in ENDS_S:
        skin, pulse = (table.iloc[round((end_s - 30) * hz) : round(end_s * hz)] for table, hz in ((eda, 4), (ppg, 64)))
        temp = recording["temp"].crop(end_s - 30, end_s).data[0]
        responses = nk.eda_intervalrelated(skin, sampling_rate=4).iloc[0]
        rows.append(
            {
                # Only the time domain, since ours has no other.
                **nk.hrv_time(pulse.PPG_Peaks, sampling_rate=64).iloc[0],
                "PPG_Rate_Mean": pulse.PPG_Rate.mean(),
                "PPG_Quality_Mean": pulse.PPG_Quality.mean(),
                "EDA_Tonic_Mean": skin.EDA_Tonic.mean(),
                "EDA_Phasic_SD": skin.EDA_Phasic.std() / skin.EDA_Tonic.mean(),
                "SCR_Sum": np.nan_to_num(responses.SCR_Peaks_N * responses.SCR_Peaks_Amplitude_Mean)
                / skin.EDA_Tonic.mean(),
                "Temp_Mean": temp.mean(),
                "Temp_SD": temp.std(),
            }
        )
    return pd.DataFrame(rows)


def measure() -> dict[str, Any]:
    import neurokit2

    recording, ours_s, theirs_s = real_hour(), [], []
    pretrained, predict_s = zoo.load_pretrained(), []
    for _ in range(3):
        for _ in range(5):
            started = time.process_time()
            ours = pd.DataFrame(wrist_features(recording, ENDS_S - 30, ENDS_S)).rename(
                columns=lambda feature: feature.name
            )
            ours_s.append(time.process_time() - started)
            started = time.process_time()
            timeline = pretrained.predict(recording)
            predict_s.append(time.process_time() - started)
        started = time.process_time()
        theirs = with_neurokit(recording)
        theirs_s.append(time.process_time() - started)
    agreement = {name: ours[name].corr(theirs[other], method="spearman") for name, (other, _) in PAIRS.items()}
    assert all(agreement[name] >= lowest for name, (_, lowest) in PAIRS.items()), agreement
    assert timeline.end_s.iloc[-1] == ENDS_S[-1] and timeline.p_stress.notna().all()
    return {
        "zoo_s": np.median(ours_s),
        "neurokit_s": np.median(theirs_s),
        "ratio": np.median(theirs_s) / np.median(ours_s),
        "predict_s": np.median(predict_s),
        "predict_ratio": np.median(theirs_s) / np.median(predict_s),
        "rank_correlations": agreement,
        "neurokit_version": neurokit2.__version__,
    }
