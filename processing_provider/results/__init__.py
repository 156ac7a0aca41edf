"""What happens to outputs in QGIS: their styles, groups and loading."""
