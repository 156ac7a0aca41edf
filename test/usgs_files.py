"""A small USGS download in the real layout, whose spectra are known lines."""

import numpy as np

CHANNELS = {
    "ASD": np.arange(350.0, 2501),
    "BECK": np.r_[np.arange(205.1, 800, 2), np.arange(805.0, 2380, 10), 2386, 2400, 2418, 2440, 2466, 2496, 2528],
    "NIC4": 1e7 / np.linspace(8900, 46.3, 900),
    # The second detector starts below the end of the first.
    "AVIRIS": np.r_[np.linspace(370, 680, 32), np.linspace(660, 2500, 192)],
}
DELETED_NM = (1300, 1500)
SAMPLES = {
    "Alunite HS295.3B ASDFRa AREF": ("ASD", 0.1),
    "Alunite GDS84 Na03 BECKa AREF": ("BECK", 0.2),
    "Alunite GDS84 Na03 NIC4aa RREF": ("NIC4", 0.3),
    "Alunite0.5+Kaol_KGa-1 AMX3 BECKb AREF": ("BECK", 0.4),
    "Kaolinite CM9 AVIRISb RTGC": ("AVIRIS", 0.5),
}


def line(level, wavelengths):
    return level + np.minimum(wavelengths, 4000) / 20_000


def write_record(path, product, name, values, number=1):
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = [f" {product} Record={number}: {name}", *(f"{value:15.7e}" for value in np.float32(values))]
    path.write_bytes("\r\n".join([*lines, ""]).encode())
    return path


def write_product(root, product, samples=SAMPLES, gain=1):
    """The folder of one product. Its Beckman spectra have deleted channels over `DELETED_NM`."""
    folder = root / "ASCIIdata" / f"ASCIIdata_{product}"
    for instrument, channels in CHANNELS.items():
        for kind, values in (("Wavelengths", channels / 1000), ("Bandpass (FWHM)", channels * 0 + 0.01)):
            name = f"{kind} {instrument} microns"
            write_record(folder / f"{product}_{name.replace(' ', '_')}.txt", product, name, values)
    for number, (name, (instrument, level)) in enumerate(samples.items(), 100):
        channels, file = CHANNELS[instrument], f"{product}_{name.replace(' ', '_')}.txt"
        deleted = (instrument == "BECK") & (channels > DELETED_NM[0]) & (channels < DELETED_NM[1])
        values = np.where(deleted, -1.23e34, gain * line(level, channels))
        write_record(folder / "ChapterM_Minerals" / file, product, name, values, number)
        write_record(folder / "errorbars" / f"errorbars_for_{file}", product, " error bars to preceding", channels * 0)
    return folder


def write_download(root):
    """The oversampled product is half as bright here, so that a test can tell which was read."""
    write_product(root, "splib07b", gain=0.5)
    (root / "README.txt").write_text("USGS Spectral Library Version 7")
    return write_product(root, "splib07a")
