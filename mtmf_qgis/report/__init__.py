"""HTML reports and their JSON summaries. matplotlib and Jinja2 are imported only when one is written."""
