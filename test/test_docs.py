import html
import re

import mtmf_qgis as m
from tools.manual import manual_files
from tools.package import ROOT
from tools.reference import own_algorithms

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


def test_the_manual_has_a_page_for_each_algorithm_and_no_dead_link(plugin):
    files = manual_files()
    for algorithm in own_algorithms(plugin.provider):
        assert f">{algorithm.displayName()}</h1>" in html.unescape(files[f"help/{algorithm.name()}.html"].decode())
    for name, page in ((name, content.decode()) for name, content in files.items() if name.endswith(".html")):
        assert "|---" not in page, name
        for path, anchor in re.findall(r'(?:href|src)="([^"#]*)#?([^"]*)"', page):
            target = b"" if path == "../LICENSE" else files[f"help/{path}" if path else name]
            assert not anchor or f'id="{anchor}"'.encode() in target, (name, anchor)
