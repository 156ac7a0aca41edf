"""The QGIS side: it turns QGIS objects into plain values, calls a workflow and styles the results."""
