"""A box that searches a library's minerals and spectra as one types."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QModelIndex, QStringListModel, pyqtSignal
from qgis.PyQt.QtWidgets import QCompleter, QLineEdit

from ...translation import tr

# A shorter list is read at a glance.
_SEARCHED_FROM = 15
_MOST_SHOWN = 200


class LibrarySearch(QLineEdit):
    """``chosen`` gives a position among the choices that were offered. Enter takes the first that was found."""

    chosen = pyqtSignal(int)

    def __init__(self) -> None:
        super().__init__()
        self._offered: Any = None
        self._found: list[int] = []
        self._titles = QStringListModel(self)
        # Not the box's own completer, which would filter by the first letters and copy a title into the box.
        self._completer = QCompleter(self._titles, self)
        self._completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self._completer.setMaxVisibleItems(12)
        self._completer.setWidget(self)
        self._completer.activated[QModelIndex].connect(lambda index: self._take(index.row()))
        self.textEdited.connect(self._search)
        self.returnPressed.connect(lambda: self._take(max(self.completer_popup().currentIndex().row(), 0)))

    def completer_popup(self) -> Any:
        return self._completer.popup()

    def offer(self, offered: Any) -> None:
        """``offered`` is a `LibraryChoices`, or None. The box hides itself unless there is much to search."""
        self._offered = offered
        self._reset()
        self.setVisible(offered is not None and len(offered.choices) >= _SEARCHED_FROM)
        if offered is not None:
            self.setPlaceholderText(tr("Search {:,} spectra by name…").format(len(offered.library.names)))

    def _reset(self) -> None:
        self._found = []
        self.clear()
        self.completer_popup().hide()

    def _search(self, typed: str) -> None:
        if not typed.strip():
            self._reset()
            return
        found, wording = self._offered.search(typed), "{}"
        if not found:
            found, wording = self._offered.nearest(typed), tr("Did you mean {}?")
        self._found = found[:_MOST_SHOWN]
        titles = [wording.format(self._offered.choices[index].title) for index in self._found]
        self._titles.setStringList(titles or [tr("No name is like that.")])
        self._completer.complete()
        self.completer_popup().setCurrentIndex(self._completer.completionModel().index(0, 0))

    def _take(self, row: int) -> None:
        if 0 <= row < len(self._found):
            index = self._found[row]
            self._reset()
            self.chosen.emit(index)
