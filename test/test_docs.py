import re

import mtmf_qgis as m
from tools.package import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_scripting_examples_run(plugin, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page, names = (ROOT / "docs/scripting.md").read_text(encoding="utf-8"), {}
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, names)
    assert names["mapped"]["OVERALL_ACCURACY"] > 0.85
    assert names["summary"]["better_than_guessing"]
    assert names["check"]["samples"] == 240


def test_the_scripting_page_names_every_public_function():
    page = (ROOT / "docs/scripting.md").read_text(encoding="utf-8")
    assert [name for name in m.__all__ if name.islower() and f"`{name}`" not in page] == []


def test_every_link_leads_to_a_file_and_a_heading():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / path if path else page
            assert target.is_file(), (page.name, path)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings], (page.name, anchor)
