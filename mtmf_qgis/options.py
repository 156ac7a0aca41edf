"""The option lists of the algorithms.

Models and scripts store an option's position and files store its name, so members are only ever appended.
The values are the labels that users see. This module stays free of numpy: QGIS imports it at start-up.
"""

from enum import Enum

# Blue, green, red and near infrared. With fewer bands a raster is more likely a picture or a result than spectra.
FEWEST_BANDS = 4
# WorldView-3 has the most. An image with no more bands than this is taken for a multispectral one.
MOST_BROAD_BANDS = 16

# The file that each output of `maptarget` has in a results folder.
# In a results folder only where a run has zones, so that a user's own file of this name may lie there otherwise.
ZONES_NAME = "zones.gpkg"
RESULT_NAMES = {
    "OUTPUT": "map.tif",
    "COVER": "cover.tif",
    "PROBABILITY": "probability.tif",
    "SCORES": "scores.tif",
    "APPLICABILITY": "applicability.tif",
    "PATCHES": "patches.gpkg",
    "PLOTS_OUT": "plots.gpkg",
    "MODEL": "model.json",
    "REPORT": "report.html",
    "SUMMARY": "summary.json",
    "UNFAMILIAR": "unfamiliar.gpkg",
}
# The report of 'Check the Map', in the folder of the map that it checked.
CHECK_NAME = "check.html"
# The same for `mapminerals`.
MINERAL_RESULT_NAMES = {
    "OUTPUT": "minerals.tif",
    "FIT": "fit.tif",
    "DEPTH": "depth.tif",
    "POSITION": "position.tif",
    "IRON_OUTPUT": "iron_oxides.tif",
    "IRON_FIT": "iron_fit.tif",
    "IRON_DEPTH": "iron_depth.tif",
    "IRON_POSITION": "iron_position.tif",
    "SPECTRA": "scene_spectra.csv",
    "REPORT": "report.html",
    "SUMMARY": "summary.json",
}


class Noise(Enum):
    SCENE = "Whole scene"
    UNIFORM_REGION = "Most uniform region"
    GIVEN_REGION = "Given region"
    DARK_IMAGE = "Dark image"


class Background(Enum):
    SCENE = "Whole scene"
    WITHOUT_ANOMALIES = "Without the most anomalous pixels"
    WITHOUT_TARGET = "Without target-like pixels"
    GIVEN_REGION = "Given region"


class Detector(Enum):
    SAM = "Spectral angle (SAM)"
    MF = "Matched filter (MF)"
    ACE = "Adaptive coherence estimator (ACE)"
    CEM = "Constrained energy minimisation (CEM)"
    OSP = "Orthogonal subspace projection (OSP)"
    TCIMF = "Target-constrained interference-minimised filter (TCIMF)"
    MT_TCIMF = "Mixture-tuned TCIMF"
    RX = "Anomaly detector (RX)"


class CoverUnits(Enum):
    DETECT = "Detect"
    PERCENT = "Percent (0-100)"
    FRACTION = "Fraction (0-1)"
    DAUBENMIRE = "Daubenmire classes (1-6)"
    BRAUN_BLANQUET = "Braun-Blanquet classes (r, +, 1-5)"
    DOMIN = "Domin classes (+, 1-10)"


class CoverScheme(Enum):
    PRESENCE = "Presence and absence"
    BREAKS = "Cover classes at given breaks"
    EQUAL = "Cover classes at equal intervals"
    JENKS = "Cover classes at natural breaks (Jenks)"


class Learner(Enum):
    SVM = "Support vector machine"
    NAIVE_BAYES = "Naive Bayes"
    QDA = "Quadratic discriminant analysis"
    LDA = "Linear discriminant analysis"
    RANDOM_FOREST = "Random forest"
    NEURAL_NETWORK = "Neural network"
    LOGISTIC = "Logistic regression"


class Validation(Enum):
    RANDOM = "Random folds"
    SPATIAL = "Spatial blocks"
    GROUPED = "Groups from a field"


class Sampling(Enum):
    NOT_STATED = "Not stated"
    RANDOM = "Simple random (or a regular grid)"
    STRATIFIED = "Stratified random, with weights"
    PRESENCE_ABSENCE = "Chosen for presence and absence"


class Boundary(Enum):
    LIMITS = "MF minimum and infeasibility maximum"
    POLYGON = "Polygon"
    SPLINE = "Spline through knots"
    ENVELOPE = "Per-bin envelope of the plots (overfit)"


class TrendCount(Enum):
    PLOTS = "Plots (as in the 2006 paper)"
    BINS = "Bins (stricter)"


class Unmixing(Enum):
    NNLS_SCALED = "NNLS scaled to sum to one"
    FULLY_CONSTRAINED = "Fully constrained least squares"
    NNLS = "Non-negative least squares (NNLS)"
    NEAREST = "Nearest endmember"
    MAXIMUM_LIKELIHOOD = "Maximum likelihood"
    REGRESSION = "Regression on synthetic mixtures"


class Kernel(Enum):
    BOX = "Box (exact area weights)"
    GAUSSIAN = "Gaussian point-spread function"


class Content(Enum):
    DETECT = "Detect"
    CONTINUOUS = "Abundances or scores"
    CLASSES = "Classes"


class Classifier(Enum):
    SOM = "SOM hybrid"
    MINIMUM_DISTANCE = "Minimum distance"
    SAM = "Spectral angle (SAM)"
    MAHALANOBIS = "Mahalanobis distance"
    MAXIMUM_LIKELIHOOD = "Maximum likelihood"
    SVM = "Support vector machine"
    RANDOM_FOREST = "Random forest"
    KERNEL_RIDGE = "Kernel ridge"
    BEST = "Best by validation"


# What `compareclassifiers` scores unless it is told. Later methods stay out, so that scripts keep their results.
COMPARED_BY_DEFAULT = tuple(method for method in Classifier if method not in (Classifier.KERNEL_RIDGE, Classifier.BEST))


class Sensor(Enum):
    AUTOMATIC = "None"
    HYPERION = "Hyperion (242 bands)"


class BandPreset(Enum):
    NONE = "As the file says"
    SENTINEL_2 = "Sentinel-2 (4, 10, 12 or 13 bands, by wavelength)"
    LANDSAT_8_9 = "Landsat 8 or 9 (B1-B7 or B2-B7)"
    LANDSAT_4_7 = "Landsat 4, 5 or 7 (B1-B5 and B7)"
    ASTER = "ASTER (B1-B9)"
    WORLDVIEW_3 = "WorldView-3 (8 bands, or 16 with SWIR)"
    WORLDVIEW_3_SWIR = "WorldView-3 SWIR (8 bands)"
    REDEDGE_M = "MicaSense RedEdge-M (near infrared last)"
    REDEDGE_M_CAMERA_ORDER = "MicaSense RedEdge-M (red edge last)"
    REDEDGE_P = "MicaSense RedEdge-P (near infrared last)"
    REDEDGE_P_CAMERA_ORDER = "MicaSense RedEdge-P (red edge last)"


class Statistics(Enum):
    PER_SCENE = "Each scene has its own MNF"
    POOLED = "All scenes share pooled statistics"
