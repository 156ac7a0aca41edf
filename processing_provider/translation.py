"""Translatable text."""

from qgis.PyQt.QtCore import QCoreApplication

CONTEXT = "MTMF"


def tr(text: str) -> str:
    # Qt's Python binding takes bytes here unless the text is plain ASCII.
    return str(QCoreApplication.translate(CONTEXT, text.encode()))
