"""What an OME description says: the files of a set, and each image's sizes and channels."""

import math
import os
import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import tifffile

from ..decoded import unlogged
from .pages import Image


def description_of(tiff: Any, path: Path) -> str:
    """Return the OME-XML that a file holds, or that of the file to which it refers."""
    xml = (tiff.ome_metadata or "") if len(tiff.pages) else ""
    if "BinaryOnly" not in xml or (pointer := _parsed(xml).find("{*}BinaryOnly")) is None:
        return xml
    master = path.parent / pointer.get("MetadataFile", "")
    if not os.path.isfile(master):
        return xml
    if master.suffix.lower() in (".ome", ".xml"):
        return master.read_text("utf-8-sig")
    with tifffile.TiffFile(master) as other:
        return other.ome_metadata or xml


def files_of_set(path: Path) -> set[Path]:
    """Return the files over which a file's description spreads its planes."""
    with unlogged("tifffile"), tifffile.TiffFile(path) as tiff:
        return named_files(description_of(tiff, path), path)


def named_files(xml: str, path: Path) -> set[Path]:
    names = {entry.get("FileName") for entry in _parsed(xml).iterfind(".//{*}TiffData/{*}UUID")}
    return {path.parent / name for name in names if name}


def declared_pages(xml: str) -> int:
    """Return the number of pages for which tifffile would make an entry, missing or not."""

    def numbers(keys: str, text: str) -> list[int]:
        return [int(n) for n in re.findall(rf"""\b(?:{keys})\s*=\s*["'](\d+)""", text)]

    stacks = re.findall(r"<(?:\w+:)?Pixels\s[^>]*", xml)
    n_planes = sum(math.prod(numbers("Size[ZCT]", tag)) for tag in stacks)
    return max([n_planes, *numbers("PlaneCount|NumPlanes", xml)])


def pixels_elements(xml: str, images: list[Image]) -> list[Any]:
    """Return each image's element. tifffile passes over an image whose files are all missing."""
    root = _parsed(xml)
    if images[0].kind != "ome":
        return [root.find(".//{*}Pixels")] * len(images)
    waiting = ((own.get("Name", ""), own.find("{*}Pixels")) for own in root.iterfind("{*}Image"))

    def element_of(image: Image) -> Any:
        width = str(image.levels[0].like.imagewidth)
        named = (pixels for name, pixels in waiting if name == image.name and pixels is not None)
        return next((pixels for pixels in named if pixels.get("SizeX") == width), None)

    return list(map(element_of, images))


def _parsed(xml: str) -> ElementTree.Element:
    try:
        return ElementTree.fromstring(xml)
    except ElementTree.ParseError:
        return ElementTree.Element("OME")
