"""mtmf:checksetup"""

from __future__ import annotations

from qgis.core import Qgis

from ....mtmf_qgis.workflows.start.checksetup import check_setup
from ...algorithm import Algorithm, Group, Summary
from ...parameters import runs
from ...parameters.given import Given


class CheckSetup(Algorithm):
    ID = "checksetup"
    TITLE = "Check the setup"
    GROUP = Group.START
    TAGS = "install,dependencies,scikit-learn,versions,missing,troubleshoot"
    HELP = ("Lists the libraries that the plugin needs, and the command that installs any that are missing.",)
    PARAMETERS = runs.REPORTS
    NUMBERS = (("MISSING", "Needed libraries that are missing"),)

    def work(self, given: Given) -> Summary:
        return check_setup({"QGIS": Qgis.version()}, report=given[runs.REPORT], summary=given[runs.SUMMARY])
