"""From inputs to fitted things: transforms, scorers, learners, chains and models.

A report section that workflows of several groups share lies beside what it describes.
"""
