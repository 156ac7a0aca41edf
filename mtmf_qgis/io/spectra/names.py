"""What the name of a spectrum says of its material, and which names lie near one that was mistyped."""

from __future__ import annotations

import re
from collections.abc import Sequence
from difflib import SequenceMatcher

# The 1993 USGS library, as ENVI names it: "alunite1.spc Alunite GDS84 Na03".
_USGS_1993 = re.compile(r"(?i)\S+\.spc\s+(\S+)")
# Later versions begin with the material. They end with the kind of measurement, as in "Alunite GDS84 Na03 BECKa AREF",
# or with the convolution and a purity code, as in "Alunite GDS84 Na03 s06av95a=a".
_USGS_LATER = re.compile(r"(\S+)\s(?:.*\s)?(?:AREF|RREF|RTGC|TRAN|s0\d\w+=\S*)$")
_USGS_NO_SPECTRUM = re.compile(r"(?i)(error\s?bars|wavelengths?|wavenumbers?|resolution|bandpass)\b")
_MIXTURE = re.compile(r"[+&%]|\b(?:and|with)\b")
# difflib's own cut-off for a close match.
_NEAR = 0.6


def name_key(name: str) -> str:
    """The form in which materials are compared: lower case, with one space for any run of spaces or underscores."""
    return " ".join(name.replace("_", " ").split()).casefold()


def _usgs_material(name: str) -> str:
    found = _USGS_1993.match(name.strip()) or _USGS_LATER.match(name.strip())
    return found[1].lower() if found else ""


def is_usgs_name(name: str) -> bool:
    return bool(_usgs_material(name))


def is_usgs_metadata(name: str) -> bool:
    """Whether a record of a USGS library holds wavelengths, band widths or error bars instead of a spectrum."""
    return bool(_USGS_NO_SPECTRUM.match(name.strip()))


def material_of(name: str) -> str:
    """The material that a spectrum's name stands for, in lower case.

    Of a USGS name it is the one word that names the mineral. A mixture keeps that whole word, such as
    "calcite.5+dolomite.5", and so equals no single mineral.

    Of any other name it is the words before the sample's number or code, which is the first later word with a digit:
    "Kaolinite 2", "kaolinite_2" and "Kaolinite KGa-1 (wxl)" are "kaolinite", and "Red roof tile" is "red roof tile".
    A name that goes on to another part, as "Alunite 50% + Kaolinite 50%" does, stays whole.
    """
    if material := _usgs_material(name):
        return material
    words = name.lower().split()
    if not words:
        return ""
    code = next((i for i, word in enumerate(words) if i and re.search(r"\d", word)), len(words))
    if _MIXTURE.search(" ".join(words[code:])):
        return " ".join(words)
    material = " ".join(words[:code])
    return material if _MIXTURE.search(material) else re.sub(r"(?<=[^\W\d_])[_-]\d+$", "", material)


def nearest_names(wanted: str, names: Sequence[str], count: int = 5) -> list[str]:
    """The names that someone who typed ``wanted`` may have meant, the likeliest first.

    Parameters
    ----------
    wanted : in any letter case
    names : those to choose from; of several that differ only in case, the first is given
    count : at most this many

    Returns
    -------
    list : those that are spelt much like ``wanted`` or contain it; empty if none is near
    """
    key = name_key(wanted)
    spellings: dict[str, str] = {}
    for name in names:
        spellings.setdefault(name_key(name), name)
    matcher, likeness = SequenceMatcher(b=key, autojunk=False), {}
    for candidate, name in spellings.items():
        matcher.set_seq1(candidate)
        contained = bool(key) and key in candidate
        if contained or (matcher.quick_ratio() >= _NEAR and matcher.ratio() >= _NEAR):
            # Among names that contain it, the shortest come first, and all before any that is merely like it.
            likeness[name] = (contained, matcher.ratio())
    return sorted(likeness, key=likeness.__getitem__, reverse=True)[:count]
