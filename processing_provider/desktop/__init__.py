"""The plugin's part of the QGIS window. Nothing here is loaded without one."""
