"""One function for each user job: read, compute, write, report."""
