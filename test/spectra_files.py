"""One table of spectra, saved in the ways that users save it."""

import codecs

CLEAN = "wavelength,grün,soil\n" + "".join(f"{400 + 50 * i}.5,0.{11 + i},0.{41 + i}\n" for i in range(8))
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED_AS = {
    "bom": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "windows-1252": GERMAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "sep line": ("sep=;\n" + GERMAN).encode(),
    "title and empty rows": ("Field spectra, June\n\n" + CLEAN.replace("\n", "\n,,\n")).encode(),
    "quoted decimal commas": "\n".join('"' + line.replace(";", '","') + '"' for line in GERMAN.splitlines()).encode(),
    "upper case and spaces": CLEAN.replace("wavelength", "WAVELENGTH (NM)").replace(",", " , ").encode(),
    "blanks": CLEAN.replace(",", "   ").encode(),
    "in rows": "\n".join(map(",".join, zip(*(line.split(",") for line in CLEAN.splitlines())))).encode(),
    "envi plot": (
        "ENVI ASCII Plot File\nColumn 1: Wavelength\nColumn 2: grün~~1\nColumn 3: soil\n"
        + CLEAN.split("\n", 1)[1].replace(",", "  ")
    ).encode(),
}
