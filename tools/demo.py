"""Maps the weed of the synthetic sample through QGIS Processing."""

from __future__ import annotations

from .headless import ROOT, load_plugin


def main() -> None:
    plugin, folder = load_plugin(), ROOT / "build" / "demo"
    import processing

    sample = processing.run("mtmf:sampledata", {"OUTPUT": str(folder)})
    inputs = {
        "INPUT": sample["IMAGE"],
        "TARGET_SPECTRA": sample["TARGET"],
        "PLOTS": sample["PLOTS"],
        "COVER_FIELD": "cover",
    }
    result = processing.run(
        "mtmf:maptarget", inputs | {"OUTPUT": str(folder / "map.tif"), "REPORT": str(folder / "report.html")}
    )
    print(f"Cross-validated accuracy on the synthetic sample: {result['OVERALL_ACCURACY']:.1%}")
    print(f"Map:    {result['OUTPUT']}\nReport: {result['REPORT']}")
    plugin.unload()


if __name__ == "__main__":
    main()
