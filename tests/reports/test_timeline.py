import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from helpers import changed

from zoo.io.formats.e4 import write_e4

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
    fetched: performance.getEntriesByType("resource").length,
    overflows: document.documentElement.scrollWidth > innerWidth,
    text: document.body.innerText,
  });
})</script>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on PATH")
def test_the_page_in_a_browser(cli, e4, recording, tmp_path):
    name = "<b>taken off & $x$"
    write_e4(changed(recording, "eda", lambda x, t: np.where(t > 240, 0, x)), tmp_path / name)
    page = tmp_path / "page.html"
    cli("predict", e4, tmp_path / name, tmp_path / "absent", "--report", page, code=2)
    page.write_text(page.read_text(encoding="utf-8") + PROBE, encoding="utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync window-size=600,900 dump-dom" + " no-sandbox" * (
        hasattr(os, "geteuid") and os.geteuid() == 0
    )
    command = [
        "chromium",
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={tmp_path / 'profile'}",
        page.as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    seen = json.loads(html.unescape(re.search("<title>(.*?)</title>", dom)[1]))

    header, worn, removed = seen["summary"]
    assert header == ["recording", "start", "minutes", "rest", "stress", "unknown", "episodes"]
    assert (worn[:3], removed[0]) == (["wearer", "2024-01-01 09:00 UTC", "12"], name)
    assert int(worn[-1]) >= 1
    assert seen["images"][0]["warm"] > 0.25 > seen["images"][0]["grey"]
    assert seen["images"][1]["grey"] > 0.55
    assert "off wrist, 8.0 min" in seen["text"] and "absent: no such file" in seen["text"]
    assert not seen["fetched"] and not seen["overflows"]


def test_the_page_repeats_what_reading_warned_of(recording, checkpoint, tmp_path, cli):
    write_e4(changed(recording, "temp", lambda x, _: x * 1.8 + 32), tmp_path / "wearer")
    cli("predict", tmp_path / "wearer", "--checkpoint", checkpoint, "--report", tmp_path / "page.html")
    assert "--unit temp=F" in (tmp_path / "page.html").read_text(encoding="utf-8")
