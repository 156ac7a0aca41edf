"""KML's attributes, with a GDAL that lacks libkml."""

import json
import os
import subprocess
import sys

import pytest

from tools.package import ROOT

READ = """
import json, sys
from mtmf_qgis.io.tables.features import read_features
print(json.dumps(read_features(*sys.argv[1:]).columns))
"""


def placemark(name, data, located=True):
    point = "<Point><coordinates>15,36</coordinates></Point>" if located else ""
    return f"<Placemark><name>{name}</name><ExtendedData>{data}</ExtendedData>{point}</Placemark>"


@pytest.mark.parametrize(("layer", "cover"), [("", ["1.5", None]), ("autumn", ["30", "40"])])
def test_each_folder_gets_the_attributes_of_its_own_placemarks(tmp_path, layer, cover):
    typed = '<SchemaData><SimpleData name="cover">{}</SimpleData></SchemaData>'.format
    untyped = '<Data name="cover"><value>{}</value></Data>'.format
    spring = placemark("a", typed(1.5)) + placemark("lost", typed(99), located=False) + placemark("b", "")
    autumn = placemark("a", untyped(30)) + placemark("b", untyped(40))
    (tmp_path / "plots.kml").write_text(
        '<?xml version="1.0" encoding="utf-8"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>'
        f"<Folder><name>spring</name>{spring}</Folder><Folder><name>autumn</name>{autumn}</Folder></Document></kml>"
    )
    command = [sys.executable, "-c", READ, str(tmp_path / "plots.kml"), layer]
    printed = subprocess.check_output(command, cwd=ROOT, env=os.environ | {"GDAL_SKIP": "LIBKML"})
    columns = json.loads(printed)
    assert (columns["Name"], columns["cover"]) == (["a", "b"], cover)
