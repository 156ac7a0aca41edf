"""One module for each algorithm."""

from .assess.accuracy import Accuracy
from .assess.breakpoint import Breakpoint
from .assess.detectability import Detectability
from .classify.applymodel import ApplyModel
from .classify.classify import Classify
from .classify.compareclassifiers import CompareClassifiers
from .classify.postclassify import Postclassify
from .classify.threshold import Threshold
from .detect.detect import Detect
from .detect.findtargets import FindTargets
from .detect.mtmf import Mtmf
from .prepare.designplots import DesignPlots
from .prepare.endmembers import Endmembers
from .prepare.importproduct import ImportProduct
from .prepare.preparecube import PrepareCube
from .prepare.spectra import ImportSpectra
from .reference.aggregate import Aggregate
from .reference.amrd import Amrd
from .reference.assessabundance import AssessAbundance
from .reference.comparereference import CompareReference
from .reference.unmix import Unmix
from .start.campaign import Campaign
from .start.checksetup import CheckSetup
from .start.mapminerals import MapMinerals
from .start.maptarget import MapTarget
from .start.sampledata import SampleData
from .transform.applymnf import ApplyMnf
from .transform.inversemnf import InverseMnf
from .transform.mnf import Mnf
from .transform.noiseregion import NoiseRegion

ALGORITHMS = (
    MapTarget,
    MapMinerals,
    SampleData,
    Campaign,
    ImportProduct,
    PrepareCube,
    ImportSpectra,
    Endmembers,
    DesignPlots,
    NoiseRegion,
    Mnf,
    ApplyMnf,
    InverseMnf,
    Mtmf,
    Detect,
    FindTargets,
    Postclassify,
    Threshold,
    Classify,
    CompareClassifiers,
    ApplyModel,
    Accuracy,
    Breakpoint,
    Detectability,
    Unmix,
    Aggregate,
    Amrd,
    CompareReference,
    AssessAbundance,
    CheckSetup,
)
