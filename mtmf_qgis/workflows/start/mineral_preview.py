"""What the panel says of a mineral map before it is run."""

from __future__ import annotations

from ...engine.job import Job
from ...errors import listing
from ...fitting.minerals.groups import IRON
from ...fitting.minerals.image import MineralImage, wavelengths_of
from ...fitting.minerals.materials import minerals_of, parse_materials
from ...fitting.minerals.planning import plan_contests
from ...io.spectra.builtin import NOT_MINERALS, builtin_library
from ...io.spectra.library import Library
from ...io.spectra.names import name_key
from ...io.spectra.reader import read_spectra
from .library_choices import LibraryChoices, TargetChoice
from .preview import ImagePreview


def mineral_choices(path: str, job: Job) -> LibraryChoices:
    """The materials of the library at ``path``, or of the built-in one."""
    library = read_spectra(path, job.check) if path else builtin_library()
    # A comma would split a name in two.
    names = sorted({name for name in minerals_of(library) if name not in NOT_MINERALS and "," not in name})
    return LibraryChoices(library, [TargetChoice(name, name) for name in names], [name_key(name) for name in names])


def preview_minerals(image: ImagePreview, library: Library, materials: str, job: Job) -> tuple[str, list[str]]:
    """What will be looked for, and the warnings. It fails as the run would."""
    wavelengths = wavelengths_of(image.cube)
    scene = MineralImage(image.cube, wavelengths, wavelengths, image.sample)
    sentences = [
        f"{'Iron oxides' if contest.bands.group is IRON else 'It will look for'}: {listing(contest.asked, 15)}."
        for contest in plan_contests(scene, library, parse_materials(materials), job)
    ]
    return " ".join(sentences), list(job.warnings)
