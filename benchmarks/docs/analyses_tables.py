"""The tables of docs/analyses.md."""

from typing import Any

from benchmarks.docs.table_parts import result, table


def _measured(name: str) -> dict[str, Any]:
    return {key: value for key, value in result(f"analyses/{name}").items() if not isinstance(value, str)}


def _share(found: dict[str, Any] | None) -> str:
    return "{:.1%} ({:.1%}-{:.1%})".format(found["share"], *found["interval"]) if found else ""


def hotspots() -> str:
    rows = [
        [
            *about,
            label,
            _share(run[key]["any_false"]),
            f"{run[key]['false_per_study']:.2f}",
            _share(run[key].get("found")),
        ]
        for name, run in _measured("hotspots").items()
        for about, key, label in (((name, run["studies"]), "shift", "default"), (("", ""), "published", "published"))
    ]
    return table(["Walks", "Studies", "Method", "Any false hotspot", "False per study", "Found"], rows)


def hotspots_scale() -> str:
    rows = [
        [name, f"{run['cells']:,}", f"{run['processor_s']:.0f} s", f"{run['peak_mb']:.0f} MB"]
        for name, run in _measured("scale").items()
    ]
    hardware = result("analyses/scale")["hardware"]
    return table([f"On {hardware}", "Cells tested", "Processor time", "Peak memory"], rows)


def route() -> str:
    rows = [
        [by, r["studies"], f"{r['median_s']:.1f} s", f"{r['worst_s']:.1f} s"] for by, r in _measured("route").items()
    ]
    return table(["Warped by", "Studies", "Median error", "Worst"], rows)


def saliency() -> str:
    rows = [
        [label, ", ".join("{} {:.2f} ± {:.2f}".format(*site) for site in sites[:4])]
        for label, sites in _measured("saliency").items()
    ]
    return table(["Class", "Most salient, with the standard error over people"], rows)


def ssvep() -> str:
    rows = [[length, run["trials"], run["filter bank"], run["plain"]] for length, run in _measured("ssvep").items()]
    return table(["Length", "Trials", "Filter-bank CCA", "Plain CCA"], rows)


TABLES = {make.__name__: make for make in (hotspots, hotspots_scale, route, saliency, ssvep)}
