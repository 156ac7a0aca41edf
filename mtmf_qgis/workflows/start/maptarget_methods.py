"""The methods paragraph of `maptarget`."""

from __future__ import annotations

from ...errors import counted
from ...fitting.target import methods_text
from ...fitting.target.area import WholeMapEstimate
from ...fitting.target.preparing import TargetScene
from ...fitting.target.unvalidated import Unvalidated
from ...fitting.target.validation import Validated
from ...methods.cover.blurred import BLURRED
from ...methods.cover.candidates import FROM_PLOTS
from ...methods.cover.cover_classes import EVEN_ODDS
from ...methods.cover.predictor import Predictor
from ...methods.cover.predictor_sets import DETECTORS, KERNELS, LIBRARY, SCORE_KERNELS, SCORES
from ...methods.cover.tuning import IndexFit
from ...options import Background
from ...report.citations import MNF, MTMF
from ...report.page import NO_FIELD_TEST, Report
from ...version import __version__

_BACKGROUNDS = {
    Background.SCENE.value: "the whole scene",
    Background.WITHOUT_ANOMALIES.value: "the scene without its most anomalous pixels",
    Background.WITHOUT_TARGET.value: "the scene without its target-like pixels",
    FROM_PLOTS: "what is left of the plots without the target's share",
}


def _opening(scene: TargetScene, name: str) -> str:
    spectra, wavelengths = scene.prepared.spectra, scene.cube.bands.wavelengths
    span = "" if wavelengths is None else f" ({wavelengths.min():.0f}-{wavelengths.max():.0f} nm)"
    if spectra is None:
        spectrum = "estimated from the plots"
    elif len(scene.target_cells):
        spectrum = f"the mean of {counted(len(spectra.exemplars), 'pixel')} of the image"
    elif len(spectra.exemplars) == 1:
        spectrum = "one reference spectrum on those bands"
    else:
        spectrum = f"the mean of {len(spectra.exemplars):,} reference spectra on those bands"
    return (
        f"The map of {'the target' if name == 'target' else name} was made with MTMF for QGIS {__version__} from "
        f"{scene.cube.n_bands} bands{span} of {scene.cube.name}. The target's spectrum was {spectrum}."
    )


def _tuned(index: IndexFit, predictor: Predictor) -> list[str]:
    """Only the predictors that have a share in the map are named."""
    candidate, has_cover = index.candidate, predictor.rule.has_cover
    sets = [names for names, result in index.sets.items() if result.share]
    used = {name for names in sets for name in names}
    of_scores = bool(used & {SCORES, DETECTORS})
    inputs = []
    if of_scores:
        inputs.append(
            "the MTMF scores, with the spectral angle, ACE and RX" if DETECTORS in used else "the MTMF scores"
        )
    if used - {SCORES, DETECTORS, SCORE_KERNELS, LIBRARY, *BLURRED}:
        inputs.append("components of the spectra")
    if predictor.scorer.blurred is not None:
        components = predictor.scorer.blurred.components
        sigmas = [f"{sigma:g}" for name, sigma in zip(BLURRED, components.blurs.sigmas) if name in used]
        inputs.append(
            f"up to {components.count} MNF components of brightness-normalised spectra, blurred within the mask by a "
            f"Gaussian with a standard deviation of {' and of '.join(sigmas)} pixels"
        )
    if LIBRARY in used:
        inputs.append("an estimate from synthetic mixtures of the library (after Okujeni et al. 2013)")
    regressions = f"a weighted mean of {len(sets)} ridge regressions" if len(sets) > 1 else "a ridge regression"
    kernels = ", using RBF kernels" if used & {*KERNELS, *BLURRED} else ""
    spectra = " of brightness-normalised spectra" if candidate.normalize else ""
    sentences = [
        f"Pixels were scored by {MTMF} on {candidate.components} components of {MNF}{spectra}, with "
        f"{_BACKGROUNDS[candidate.background]} as background. Extending the cross-validated protocol of Routh et al. "
        "2018, those settings were chosen on the plots.",
        f"{'Cover' if has_cover else 'Presence'} was estimated by {regressions}{kernels}.",
        f"The predictors were {'; '.join(inputs)}.",
    ]
    if not of_scores:
        sentences.append("The MTMF scores themselves did not enter the map.")
    results = "Class, probability and interval" if has_cover else "Class and probability"
    sentences.append(f"{results} came from one censored logistic distribution around that estimate.")
    rule = f"The target was mapped where its probability exceeded {predictor.rule.present_from:g}"
    if predictor.rule.present_from < EVEN_ODDS:
        rule += ", a limit lowered from 0.5 towards that at which as many left-out plots were mapped present as had it"
    sentences.append(f"{rule}.")
    return sentences


def describe_validated(
    page: Report, scene: TargetScene, name: str, validated: Validated, estimate: WholeMapEstimate
) -> None:
    window, has_cover = validated.final.window, validated.plots.survey.cover.measured
    sentences = [_opening(scene, name)]
    if validated.tuned:
        sentences += _tuned(validated.index, validated.final.predictors[0])
    else:
        sentences.append(f"Pixels were scored by {MTMF} on {len(scene.prepared.kept)} components of {MNF}.")
        sentences.append(methods_text.learned_boundary(validated.learners))
        if has_cover:
            sentences.append("Cover and its interval came from a ridge regression on those two scores.")
    if window.distance:
        sentences.append(f"An offset of {window.distance:.2g} pixels between the plots and the image was allowed for.")
    if window.neighbours:
        sentences.append("Each estimate also draws on the eight pixels around it.")
    sentences += methods_text.validation(validated, estimate)
    if has_cover and estimate.usable:
        sentences.append("The detection limit was sought by the incremental technique of Mundt et al. 2006.")
    page.methods = " ".join(sentences)


def describe_unvalidated(page: Report, scene: TargetScene, unvalidated: Unvalidated) -> None:
    model = unvalidated.model
    partners = "the library's other spectra" if unvalidated.from_library else "the scene's own pixels"
    sentences = [
        _opening(scene, model.labels.target),
        f"Cover was learned by regression on synthetic mixtures of the target with {partners} (after Okujeni et al. "
        f"2013). 'Present' means {model.labels.meaning}.",
        *methods_text.sieve(model.min_patch),
        methods_text.APPLICABILITY,
        NO_FIELD_TEST,
    ]
    page.methods = " ".join(sentences)
