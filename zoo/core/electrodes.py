"""The names of EEG electrodes, however a file spells them, and common sets of them."""

import re

TEN_TWENTY = (
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz"),
    *("C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2"),
)
EMOTIV_EPOC = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")
_ODD_AND_EVEN = [str(number) for number in range(1, 11)]
_ROWS = {
    ("Fp", "O", "I", "OI"): ["z", "1", "2"],
    ("AF", "F", "P", "PO", "AFp", "AFF", "PPO", "POO"): ["z", *_ODD_AND_EVEN],
    ("FC", "C", "CP", "FFC", "FCC", "CCP", "CPP"): ["z", *_ODD_AND_EVEN[:6]],
    ("FT", "T", "TP", "FFT", "FTT", "TTP", "TPP"): _ODD_AND_EVEN[6:],
}
_SITES = [
    f"{row}{place}{half}"
    for rows, places in _ROWS.items()
    for row in rows
    for place in places
    for half in (("",) if place == "z" else ("", "h"))
]
_NAMES = {site.lower(): site for site in (*_SITES, "A1", "A2", "M1", "M2")}
_NAMES |= {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}
_LABEL = re.compile(r"(?:eeg|raw)?[\s._:-]*([a-z]+(?:\d+h?|z))\.*(?:\s*[-:_]\s*(ref|le|ar|avg?|[am][12]|a1a2|m1m2))?")


def electrode(label: str) -> str | None:
    """The 10-05 name of the site that `label` stands for, or None if it is not one electrode.

    ``EEG T3``, ``EEG.t7`` and ``T7-REF`` are all ``T7``. A bipolar pair (``Fp1-F7``, ``A2-A1``) and a channel
    about an electrode (``CQ.AF3``) are None.
    """
    found = _LABEL.fullmatch(label.strip().lower())
    site = _NAMES.get(found[1]) if found else None
    between_references = (
        found and site and site[0] in "AM" and site[1].isdigit() and re.match(r"[am]\d", found[2] or "")
    )
    return None if between_references else site
