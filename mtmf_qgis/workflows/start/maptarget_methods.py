"""The methods paragraph of `maptarget`."""

from __future__ import annotations

import math

from ...errors import counted
from ...fitting.target import methods_text
from ...fitting.target.chain import FittedChain
from ...fitting.target.preparing import TargetScene
from ...fitting.target_models import TargetModel
from ...inputs.sampling import SamplingDesign
from ...methods.cover.predictors import LIBRARY
from ...report.citations import MNF, MTMF
from ...report.page import Report
from ...version import __version__


def _opening(scene: TargetScene, model: TargetModel) -> str:
    known, wavelengths = scene.prepared.known, scene.cube.bands.wavelengths
    span = "" if wavelengths is None else f" ({wavelengths.min():.0f}-{wavelengths.max():.0f} nm)"
    if known is None:
        spectrum = "estimated from the plots"
    elif len(scene.target_cells):
        spectrum = f"the mean of {counted(len(known.exemplars), 'pixel')} of the image"
    else:
        spectrum = (
            f"the mean of {counted(len(known.exemplars), 'reference spectrum', 'reference spectra')} on those bands"
        )
    sieve = f" Patches under {model.finish.min_patch:g} ha were dropped." if model.finish.min_patch else ""
    return (
        f"The map of {model.target} was made with MTMF for QGIS {__version__} from {scene.cube.n_bands} bands{span} "
        f"of {scene.cube.name}. The target's spectrum was {spectrum}.{sieve}"
    )


def describe_validated(page: Report, scene: TargetScene, fitted: FittedChain, sampling: SamplingDesign) -> None:
    model, choice = fitted.models[0], fitted.choice
    count = choice.candidate.components if fitted.tuned else len(scene.prepared.kept)
    sentences = [_opening(scene, model), f"Pixels were scored by {MTMF} on {count} components of {MNF}."]
    if fitted.tuned or fitted.textbook is None:
        library = ", with synthetic mixtures of the library (Okujeni et al. 2013)" * (LIBRARY in scene.prepared.bases)
        sentences.append(
            "Extending the cross-validated protocol of Routh et al. 2018, those settings were chosen on the plots. "
            f"Cover was estimated by an average of ridge and kernel regressions on scores and spectra{library}. "
            "Class, probability and interval came from one distribution of cover around that estimate."
        )
    else:
        sentences.append(methods_text.learned_boundary(fitted.textbook))
    if choice.window.shifted:
        sentences.append(f"The plots were moved by {math.hypot(*choice.window[:2]):.2g} pixels to fit the image.")
    if choice.window.neighbours:
        sentences.append("Each estimate also draws on the eight pixels around it.")
    sentences.append(methods_text.validation(page, fitted.held_out.design, model.finish.meaning, sampling))
    if fitted.cover is not None:
        sentences.append("The detection limit was sought by the incremental technique of Mundt et al. 2006.")
    page.methods = " ".join(sentences)


def describe_unvalidated(page: Report, scene: TargetScene, model: TargetModel, from_library: bool) -> None:
    partners = "the library's other spectra" if from_library else "the scene's own pixels"
    page.methods = (
        f"{_opening(scene, model)} Cover was learned by regression on synthetic mixtures of the target with "
        f"{partners} (after Okujeni et al. 2013), in components of {MNF}. 'Present' means {model.finish.meaning}. "
        f"{methods_text.APPLICABILITY} No field data tested the map."
    )
