"""Simulated walks with GPS noise and stress in runs, for testing hotspot maps against a known truth."""

import numpy as np
import pandas as pd
from pyproj import Geod
from scipy.signal import lfilter

ORIGIN = (42.24, -83.61)
SPOT = (100.0, 37.0)  # metres east and north of the origin, on the street that all routes share
ROUTES = [
    [(0, 0), (100, 0), (100, 100), (200, 100), (200, 200), (300, 200)],
    [(200, -100), (100, -100), (100, 100), (0, 100), (0, 200)],
    [(300, 0), (100, 0), (100, 200), (0, 200)],
]


def to_degrees(east_m, north_m, origin=ORIGIN):
    """Latitude and longitude, along geodesics and so by no projection."""
    east_m, north_m = np.atleast_1d(east_m), np.atleast_1d(north_m)
    lat, lon = (np.full(len(east_m), float(value)) for value in origin)
    lon, lat, _ = Geod(ellps="WGS84").fwd(lon, lat, np.degrees(np.arctan2(east_m, north_m)), np.hypot(east_m, north_m))
    return lat, lon


def metres_from_spot(lat, lon, origin=ORIGIN):
    spot_lat, spot_lon = (np.full(len(lat), value[0]) for value in to_degrees(*SPOT, origin))
    return Geod(ellps="WGS84").inv(spot_lon, spot_lat, np.array(lon, float), np.array(lat, float))[2]


def runs(seconds, share, run_s, rng):
    """Stress for about `share` of the time, in runs of `run_s` on average."""
    lengths = rng.geometric(np.tile([share / (1 - share) / run_s, 1 / run_s], 40 + seconds // 5))
    return np.repeat(np.arange(len(lengths)) % 2, lengths)[200 : 200 + seconds]


def study(seed, *, people=20, outings=2, gps_m=3.0, share=0.15, run_s=20.0, reacting=0.0, origin=ORIGIN):
    """One sample a second. Each outing takes one of three routes, either way, and waits once for up to a minute.

    GPS error has an SD of `gps_m` on each axis and drifts over about 10 s. People differ threefold in how often they
    are stressed. On a share `reacting` of the outings, the walker is also stressed within 5 m of `SPOT`.
    """
    rng, tables = np.random.default_rng(seed), []
    for person in range(people):
        own_share, speed = share * rng.uniform(0.5, 1.5), rng.uniform(0.9, 1.6)
        for outing in range(outings):
            corners = np.array(ROUTES[rng.integers(len(ROUTES))], float)[:: rng.choice([1, -1])]
            along = np.concatenate([[0], np.hypot(*np.diff(corners, axis=0).T).cumsum()])
            walked = np.arange(rng.random(), along[-1], speed)
            walked = np.sort(np.concatenate([walked, np.full(rng.integers(60), rng.choice(walked))]))
            true = np.array([np.interp(walked, along, axis) for axis in corners.T])
            drift = lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], rng.normal(size=(2, len(walked) + 50)))[:, 50:]
            stress = runs(len(walked), own_share, run_s, rng)
            if rng.random() < reacting:
                stress = stress | (np.hypot(*(true.T - SPOT).T) <= 5)
            lat, lon = to_degrees(*(true + gps_m * drift), origin)
            names = {"subject": f"p{person:02}", "recording": f"p{person:02}-{outing}"}
            tables.append(pd.DataFrame(names | {"time_s": range(len(lat)), "lat": lat, "lon": lon, "stress": stress}))
    return pd.concat(tables, ignore_index=True)


def repeated(seed, count=10):
    """Walks of one 400 m street in 4 to 8 minutes, each at a changing pace, with ``eda`` that peaks at 260 m.

    Also returns when the first walk gets there, if it is stretched to 300 s. ``truth`` is the peak without noise.
    """
    rng, tables = np.random.default_rng(seed), []
    for walk in range(count):
        seconds = rng.integers(240, 480)
        pace = np.exp(np.interp(np.linspace(0, 5, seconds), range(6), rng.normal(0, 0.4, 6)))
        metres = 400 * pace.cumsum() / pace.sum()
        truth = np.exp(-0.5 * ((metres - 260) / 10) ** 2)
        eda = rng.uniform(1, 8) + rng.uniform(0.5, 2) * (truth + rng.normal(0, 0.2, seconds))
        lat, lon = to_degrees(*rng.normal([metres, 0 * metres], 3))
        columns = {"time_s": range(seconds), "lat": lat, "lon": lon, "eda": eda, "truth": truth}
        tables.append(pd.DataFrame({"recording": f"walk{walk}"} | columns))
    return pd.concat(tables, ignore_index=True), 300 * tables[0].truth.idxmax() / tables[0].time_s.max()
