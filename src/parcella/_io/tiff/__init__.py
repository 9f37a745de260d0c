"""TIFF files: plain, ImageJ, OME and GeoTIFF."""
