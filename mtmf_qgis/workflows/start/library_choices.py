"""The targets that a library offers, and which of them a few typed letters mean. The panel lists them."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from ...engine.job import Job
from ...errors import counted
from ...inputs.spectra import EVERY_SPECTRUM
from ...io.spectra.library import Library
from ...io.spectra.names import material_of, name_key, nearest_names
from ...io.spectra.reader import read_spectra

# Of each kind. Four times the USGS library, and still searched within a keystroke.
_MOST_CHOICES = 10_000


class TargetChoice(NamedTuple):
    """``name`` and ``field`` are as `Spectra` takes them; ``samples`` is how many a class or a material has."""

    title: str
    name: str
    field: str = ""
    samples: int = 1


@dataclass(frozen=True)
class LibraryChoices:
    """``choices`` has the library's classes, then its materials, then its spectra, then all of it.

    ``keys`` are their names in the form that is searched.
    """

    library: Library
    choices: list[TargetChoice]
    keys: list[str]

    def search(self, typed: str) -> list[int]:
        """The choices that hold every typed word, those that are or begin with the text first.

        Among equals the most sampled come first, which puts a mineral before its mixtures.
        """
        text = name_key(typed)
        words = text.split()
        found = [index for index, key in enumerate(self.keys) if all(word in key for word in words)]
        found.sort(key=lambda index: -self.choices[index].samples)
        return sorted(found, key=lambda index: (self.keys[index] != text, not self.keys[index].startswith(text)))

    def nearest(self, typed: str) -> list[int]:
        """The choices that are spelt most like a text which none of them holds."""
        return [self.keys.index(key) for key in nearest_names(typed, self.keys)]


def library_choices(path: str, job: Job) -> LibraryChoices:
    library = read_spectra(path, job.check)
    choices = [TargetChoice(name, name) for name in dict.fromkeys(library.names)][:_MOST_CHOICES]
    if len(choices) > 1:
        everything = TargetChoice(f"The mean of all {len(library.names)}", EVERY_SPECTRUM)
        choices = [*_classes(library)[:_MOST_CHOICES], *_materials(library)[:_MOST_CHOICES], *choices, everything]
    return LibraryChoices(library, choices, [name_key(choice.name) for choice in choices])


def _classes(library: Library) -> list[TargetChoice]:
    choices = []
    for field, labels in library.attributes.items():
        counts = Counter(filter(None, labels))
        if len(counts) < len(labels) and not any(label[0].isdigit() for label in counts):
            choices += [
                TargetChoice(f"{name} ({field}, {count})", name, field, count) for name, count in counts.items()
            ]
    return choices


def _materials(library: Library) -> list[TargetChoice]:
    """Without those that are also a spectrum's or a class's name, since that would be picked instead."""
    taken = {label.casefold() for labels in (library.names, *library.attributes.values()) for label in labels}
    counts = Counter(name_key(material_of(name)) for name in library.names)
    return [
        TargetChoice(f"{material} ({counted(count, 'sample')})", material, samples=count)
        for material, count in sorted(counts.items())
        if material not in taken
    ]
