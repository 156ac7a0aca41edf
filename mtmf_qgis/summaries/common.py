"""The keys of every summary, and those that several groups of workflows share."""

from typing import Any, Optional, TypedDict


class Table(TypedDict):
    """A table of the report."""

    columns: list[str]  # the titles
    rows: list[list[Any]]  # a cell for each column


class _Occasional(TypedDict, total=False):
    """The first two come with a methods paragraph, and the others if an output did not take its name."""

    methods: str  # a paragraph for a paper
    references: list[str]  # the works that it cites
    renamed: dict[str, str]  # from the path asked for to the path written; never in the JSON file
    not_replaced: list[str]  # outputs that did not apply, and still hold an earlier file; never in the JSON file


class MapCheck(TypedDict):
    """What 'Check the Map' adds to the summary in a results folder."""

    points: str  # the name of the labelled points' file in the folder
    report: str  # the name of the check's own report there
    details: list[str]  # the paragraphs that the map's appendix has on it
    accuracy: dict[str, Any]  # the summary of `accuracy`
    before: dict[str, Any]  # the keys that the check changed, as the run wrote them


class _FirstPage(TypedDict, total=False):
    """There if the report opens with a map."""

    next_step: str  # the one thing to do next
    check: MapCheck  # only in a results folder's file, once its map is checked
    details: list[str]  # the sentences that open the appendix
    image_date: Optional[str]  # as 2024-06-30, from the image's metadata or its name; for several scenes, "... to ..."


class Summary(_Occasional, _FirstPage):
    """What every summary has."""

    format: str  # "mtmf-summary"
    version: int  # of that format
    written_by: str  # the package and its release
    title: str  # of the report
    answer: list[str]  # the sentences that open the report
    warnings: list[str]  # what may make the result wrong
    notes: list[str]  # what was assumed or chosen on the way
    tables: dict[str, Table]  # the report's tables, by name
    settings: dict[str, Any]  # the inputs and options, as the report words them
    versions: dict[str, str]  # of this package, Python and the libraries used


class Scree(TypedDict):
    """The MNF transform of the scene."""

    eigenvalues: list[float]  # of all components, largest first; noise alone has 1
    components_kept: int  # how many
    components: list[int]  # their numbers


class PlotCounts(TypedDict, total=False):
    """There when plots or reference features were given."""

    plots_total: int  # the rows that were read
    plots_used: int  # those behind the figures
    plots_left_out: dict[str, list[int]]  # for each reason, the feature ids, or the rows of a sheet


class ErrorMatrix(TypedDict, total=False):
    """There when a map was tested. Each list follows ``classes``."""

    classes: list[str]  # the names; the last may stand for unclassified
    error_matrix: list[list[int]]  # counts, with the map in rows and the reference in columns
    users_accuracy: list[Optional[float]]  # how often the map is right where it shows the class
    producers_accuracy: list[Optional[float]]  # how much of the class the map finds


class LimitFigures(TypedDict, total=False):
    """There when a detection limit was sought from plots with cover. The first three are None if there is none."""

    projected_accuracy: Optional[float]  # the mean producer's accuracy of the cover bins from the limit up
    accuracy_sd: Optional[float]  # its standard deviation over those bins
    category_1_r2: Optional[float]  # R² of accuracy against cover in the bins below the limit
    limit_stability: Optional[float]  # the share of bootstrap resamples with the same outcome
    cover_for_50_percent_detection: Optional[float]  # percent cover, from a logistic curve
    cover_for_90_percent_detection: Optional[float]  # likewise


class MapLimit(LimitFigures):
    """The detection limit of one map or field."""

    name: str  # of the map or field
    detection_limit: Optional[float]  # percent cover from which the target is found at a steady rate
