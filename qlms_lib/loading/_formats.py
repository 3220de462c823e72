"""Tell which format a file is in, and refuse by name those that are not read."""

import re
from pathlib import Path

_AS_CSV = "Save it as CSV."
_AS_WAV = "Convert it to WAV, for example with Audacity or ffmpeg."

# What it is, how its bytes begin, the extensions that promise it, and what to do if it is not read.
_FORMATS = [
    ("WAV", rb"(RIFF|RIFX|RF64)....WAVE", ".wav", ""),
    ("FLAC", rb"fLaC", ".flac", ""),
    ("Ogg", rb"OggS", ".ogg .opus", ""),
    ("MP3", rb"ID3[\x02-\x04]|\xff[\xe2\xe3\xf2\xf3\xfa\xfb]", ".mp3", ""),
    ("MATLAB", rb"MATLAB [1-6]\.\d MAT-file|.{124}(\x00\x01IM|\x01\x00MI)", ".mat", ""),
    ("NumPy", rb"\x93NUMPY|PK\x03\x04.{26}[^\x00]*\.npy", ".npy .npz", ""),
    ("a binary workbook (xlsb)", rb"PK\x03\x04.*xl/workbook\.bin", ".xlsb", "Save it as xlsx."),
    # Not .xls: instruments often give that extension to text.
    ("Excel", rb"\xd0\xcf\x11\xe0|PK\x03\x04.*(xl/|Content_Types|docProps/)", ".xlsx .xlsm", ""),
    ("a MATLAB v7.3 file", rb"MATLAB 7\.", "", "In MATLAB, load it and save('new.mat', '-v7')."),
    ("an OpenDocument file (ods)", rb"PK\x03\x04.{26}mimetype", ".ods", "Save it as xlsx."),
    ("an HDF5 file", rb"\x89HDF", ".h5 .hdf5", _AS_CSV),
    ("a Parquet file", rb"PAR1\x15", ".parquet", _AS_CSV),
    ("a LabVIEW TDMS file", rb"TDSm", ".tdms", _AS_CSV),
    ("a Python pickle", rb"\x80[\x02-\x05]", ".pkl .pickle", _AS_CSV),
    ("a PDF document", rb"%PDF-", ".pdf", _AS_CSV),
    ("an RTF document", rb"\{\\rtf", ".rtf", "Save it as plain text."),
    ("an HTML or XML document", rb"(?i:\s*<(\?xml|!doctype|html|table))", ".html .xml", _AS_CSV),
    ("a JSON file", rb'\s*(\{\s*"|\[\s*[\[{])', ".json .jsonl", _AS_CSV),
    ("an image", rb"\x89PNG|\xff\xd8\xff", ".png .jpg .jpeg", "Export the numbers as CSV."),
    ("AIFF audio", rb"FORM....AIF", ".aif .aiff", _AS_WAV),
    ("MP4 audio or video (m4a)", rb"....ftyp", ".m4a .mp4 .aac", _AS_WAV),
    ("a zip archive", rb"PK\x03\x04", ".zip", "Unpack it first."),
    ("a gzip archive", rb"\x1f\x8b", ".gz", "Unpack it first."),
    ("a bzip2 or xz archive", rb"BZh\d1AY|\xfd7zXZ", ".bz2 .xz", "Unpack it first."),
]


def detect_format(path: Path) -> str:
    """Judge by the first bytes, since files get misnamed, and only then by the extension."""
    with path.open("rb") as file:
        start = file.read(4096)
    if not start:
        raise ValueError("the file is empty. Save or export it again.")
    suffix = path.suffix.lower()
    if suffix == ".mat" and 0 in start[:4]:  # Version 4 has no signature.
        return "MATLAB"
    by_content = [entry for entry in _FORMATS if re.match(entry[1], start, re.DOTALL)]
    by_suffix = [entry for entry in _FORMATS if suffix in entry[2].split()]
    if suffix == ".xlsb":  # Its telling part may lie far into the archive.
        by_content = by_suffix
    for form, _, _, cure in by_content + by_suffix:
        if cure:
            raise ValueError(f"this is {form}, which is not read. {cure}")
        if not by_content:
            raise ValueError(f"it has no {form} header. Export it again, or name it .csv if text.")
        return form
    return "text"
