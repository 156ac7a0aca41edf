"""The panel for the main job: image, target, plots, run. What it shows comes from `workflows.start.preview`."""
