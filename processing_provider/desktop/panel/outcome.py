"""What the last run found, as its summary has it."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..memory import State, restored_path, stored_path
from ..widgets import Status


class Outcome(Status):
    """``report`` is the path of the run's report; "" if there is none."""

    def __init__(self) -> None:
        super().__init__()
        self.report = self._summary = ""

    def show_run(self, results: dict[str, Any], warnings: Sequence[str]) -> None:
        self.report, self._summary = results["REPORT"], results["SUMMARY"]
        self.read_again(warnings)

    def read_again(self, warnings: Sequence[str] = ()) -> None:
        """A check of the map changes its summary. Temporary files are gone when a project is reopened."""
        from ....mtmf_qgis.io.own_results import read_summary

        summary = read_summary(Path(self._summary))
        if not summary:
            self.report = self._summary = ""
            self.tell("")
            return
        self.tell(" ".join(summary["answer"]), [*warnings, *summary["warnings"]], summary.get("next_step", ""))

    def state(self) -> State:
        return {"report": stored_path(self.report), "summary": stored_path(self._summary)}

    def restore(self, state: State) -> None:
        self.report, self._summary = (restored_path(state.get(key, "")) for key in ("report", "summary"))
        if self._summary:
            self.read_again()
        else:
            self.tell("")
