"""One module for each algorithm."""

from .accuracy import Accuracy
from .aggregate import Aggregate
from .amrd import Amrd
from .applymnf import ApplyMnf
from .applymodel import ApplyModel
from .assessabundance import AssessAbundance
from .breakpoint import Breakpoint
from .campaign import Campaign
from .checksetup import CheckSetup
from .classify import Classify
from .compareclassifiers import CompareClassifiers
from .comparereference import CompareReference
from .designplots import DesignPlots
from .detect import Detect
from .endmembers import Endmembers
from .inversemnf import InverseMnf
from .maptarget import MapTarget
from .mnf import Mnf
from .mtmf import Mtmf
from .noiseregion import NoiseRegion
from .postclassify import Postclassify
from .preparecube import PrepareCube
from .sampledata import SampleData
from .spectra import ImportSpectra
from .threshold import Threshold
from .unmix import Unmix

ALGORITHMS = (
    MapTarget,
    SampleData,
    Campaign,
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
    Postclassify,
    Threshold,
    Classify,
    CompareClassifiers,
    ApplyModel,
    Accuracy,
    Breakpoint,
    Unmix,
    Aggregate,
    Amrd,
    CompareReference,
    AssessAbundance,
    CheckSetup,
)
