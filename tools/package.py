"""Builds the installable plugin: dist/mtmf-<version>.zip or, with --folder, the same files unpacked."""

from __future__ import annotations

import argparse
import configparser
import re
import shutil
import zipfile
from pathlib import Path

from .manual import manual_files, write_manual

ROOT = Path(__file__).resolve().parents[1]
NAME = "mtmf"
_PATTERNS = (
    "__init__.py", "metadata.txt", "LICENSE", "README.md", "i18n/*.qm",
    "mtmf_qgis/**/*.py", "mtmf_qgis/**/*.html", "mtmf_qgis/**/*.csv",
    "processing_provider/**/*.py", "processing_provider/**/*.model3",
)  # fmt: skip


def metadata() -> dict[str, str]:
    parser = configparser.ConfigParser(interpolation=None)
    parser.read(ROOT / "metadata.txt", encoding="utf-8")
    return dict(parser["general"])


def plugin_files() -> list[Path]:
    icons = re.findall(r"<file>(.*?)</file>", (ROOT / "resources.qrc").read_text(encoding="utf-8"))
    return sorted(
        {*(path.relative_to(ROOT) for pattern in _PATTERNS for path in ROOT.glob(pattern)), *map(Path, icons)}
    )


def build_zip(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{NAME}-{metadata()['version']}.zip"
    # An archive that is closed early looks whole, so it takes its name last.
    unfinished = path.with_suffix(".part")
    try:
        with zipfile.ZipFile(unfinished, "w", zipfile.ZIP_DEFLATED) as archive:
            for file in plugin_files():
                archive.write(ROOT / file, f"{NAME}/{file.as_posix()}")
            for name, content in manual_files().items():
                archive.writestr(f"{NAME}/{name}", content)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, help="a build folder, which is emptied first")
    folder = parser.parse_args().folder
    if folder is None:
        print(build_zip(ROOT / "dist"))
        if blank := [key for key in ("email", "homepage", "repository", "tracker") if not metadata()[key]]:
            print(f"Before publishing, fill in metadata.txt: {', '.join(blank)}. See docs/architecture.md.")
        return
    shutil.rmtree(folder, ignore_errors=True)
    for file in plugin_files():
        (folder / NAME / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / file, folder / NAME / file)
    write_manual(folder / NAME)


if __name__ == "__main__":
    main()
