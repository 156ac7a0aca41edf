from .whole_map import *


def from_presence_and_absence(scene, plots):
    return from_probability_sample(scene, plots, ProbabilitySample.simple(len(plots.truth)))


from_unknown_design = from_presence_and_absence
