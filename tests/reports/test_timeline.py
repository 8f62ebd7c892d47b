import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from datetime import UTC

import numpy as np
import pandas as pd
import pytest
from helpers import changed, only

import zoo
from zoo.inference.pretrained import config_of
from zoo.io.formats.wearables.e4 import write_e4
from zoo.reports.measure import Measure
from zoo.reports.phases import by_subject, group_means
from zoo.reports.timeline import timeline_page, view_of

# Appended to the page: what the browser made of it, once it has loaded.
PROBE = """<script>addEventListener("load", () => {
  const colours = image => {
    const canvas = new OffscreenCanvas(image.naturalWidth, image.naturalHeight).getContext("2d");
    canvas.drawImage(image, 0, 0);
    const row = canvas.getImageData(0, image.naturalHeight * 0.13, image.naturalWidth, 1).data;
    const share = test => row.filter((_, i) => i % 4 == 0 && test(row[i], row[i + 2])).length / image.naturalWidth;
    return {warm: share((red, blue) => red > blue + 20), grey: share((red, blue) => red < 235 && blue >= red)};
  };
  document.title = JSON.stringify({
    summary: [...document.querySelector("#summary").rows].map(row => [...row.cells].map(cell => cell.innerText)),
    images: [...document.images].map(colours),
    cells: [...document.querySelectorAll(".grid tbody tr")].map(row => [...row.cells].map(cell =>
      cell.textContent + (getComputedStyle(cell).backgroundImage == "none" ? "" : " hatched"))),
    fetched: performance.getEntriesByType("resource").length,
    overflows: document.documentElement.scrollWidth > innerWidth,
    text: document.body.innerText,
  });
})</script>"""


needs_chromium = pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on PATH")


def in_browser(page):
    page.write_text(page.read_text(encoding="utf-8") + PROBE, encoding="utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync window-size=600,900 dump-dom" + " no-sandbox" * (
        hasattr(os, "geteuid") and os.geteuid() == 0
    )
    command = [
        "chromium",
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={page.with_name('profile')}",
        page.as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    seen = json.loads(html.unescape(re.search("<title>(.*?)</title>", dom)[1]))
    assert not seen["fetched"] and not seen["overflows"]
    return seen


@needs_chromium
def test_the_page_in_a_browser(cli, e4, recording, tmp_path):
    name = "<b>taken off & $x$"
    write_e4(changed(recording, "eda", lambda x, t: np.where(t > 240, 0, x)), tmp_path / name)
    page = tmp_path / "page.html"
    cli("predict", e4, tmp_path / name, tmp_path / "absent", "--report", page, code=2)
    seen = in_browser(page)
    header, worn, removed = seen["summary"]
    assert header == ["recording", "start", "minutes", "rest", "stress", "unknown", "episodes"]
    assert (worn[:3], removed[0]) == (["wearer", "2024-01-01 09:00 UTC", "12"], name)
    assert int(worn[-1]) >= 1
    assert seen["images"][-2]["warm"] > 0.25 > seen["images"][-2]["grey"]
    assert seen["images"][-1]["grey"] > 0.55
    assert "off wrist, 8.0 min" in seen["text"] and "absent: no such file" in seen["text"]


@needs_chromium
@pytest.mark.parametrize(("count", "pictures"), [(1, 2), (40, 41), (300, 1)])
def test_a_studys_page_in_a_browser(count, pictures, recording, tmp_path):
    """One recording stands for all. The last person's task is mostly unanswered."""
    eda, config = only(recording, "eda"), config_of(zoo.load_pretrained())
    found = zoo.predict(replace(eda, tags_s=(300, 540)))
    view = view_of(eda, found.timeline, found.episodes, (), "wrist-stress", config, UTC, among=count)
    views = [replace(view, name=f"<p{number}>") for number in range(count)]
    summary = pd.concat(found.summary.assign(recording=one.name, subject=one.name) for one in views)
    summary = summary.reset_index(drop=True)
    summary.loc[len(summary) - 2, ["answered", "p_stress"]] = 0.2, 0.0
    page = tmp_path / "page.html"
    page.write_text(timeline_page({"wrist-stress": config}, views, summary, [], []), encoding="utf-8")
    assert page.stat().st_size < 2e6
    seen = in_browser(page)
    assert (len(seen["summary"]) - 1, len(seen["cells"]), len(seen["images"])) == (count, count, pictures)
    before, _, after = (f"{p:.2f}" for p in found.summary.p_stress)
    assert seen["cells"][-1] == [f"<p{count - 1}>", before, "0.00 hatched", after]


def test_the_groups_mean_is_over_people_and_leaves_out_cells_with_few_answers():
    rows = [("a1", "a", 1, 0.2), ("a2", "a", 0.5, 0.8), ("b", "b", 0.9, 0.6), ("c", "c", 0.4, 1), ("d", "d", 0, np.nan)]
    summary = pd.DataFrame(rows, columns=["recording", "subject", "answered", "p_stress"]).assign(phase="task")
    [group] = group_means(*by_subject(summary, Measure("p", ("p_stress",)))).to_dict("records")
    assert group == pytest.approx({"mean": 0.5, "low": 0.4, "high": 0.6, "subjects": 2})


def test_the_page_repeats_what_reading_warned_of(recording, checkpoint, tmp_path, cli):
    write_e4(changed(recording, "temp", lambda x, _: x * 1.8 + 32), tmp_path / "wearer")
    cli("predict", tmp_path / "wearer", "--checkpoint", checkpoint, "--report", tmp_path / "page.html")
    assert "--unit temp=F" in (tmp_path / "page.html").read_text(encoding="utf-8")
