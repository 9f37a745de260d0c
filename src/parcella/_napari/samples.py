"""Data to try the plugin on: made up here, or shipped in scikit-image's wheel."""

from typing import Any

import numpy as np
import skimage.data
from scipy import ndimage

from .file_layers import LayerData


def photograph() -> list[LayerData]:
    return _image(skimage.data.coffee(), "photograph", "yx", rgb=True)


def coins() -> list[LayerData]:
    return _image(skimage.data.coins(), "coins", "yx")


def alloy() -> list[LayerData]:
    """A grey matrix with bright precipitates and dark pores, under noise."""
    rng, shape = np.random.default_rng(0), (384, 512)
    precipitates, pores = (_clouds(rng, shape, size) for size in (7, 10))
    phases = np.where(pores > 1.6, 45.0, np.where(precipitates > 0.6, 195.0, 120.0))
    return _image(_photographed(phases, rng, 1, 14), "alloy", "yx")


def nuclei() -> list[LayerData]:
    """Balls in a volume whose planes lie twice as far apart as its pixels."""
    rng, shape, spacing = np.random.default_rng(0), (32, 128, 128), (1.0, 0.5, 0.5)
    grid = [axis * step for axis, step in zip(np.indices(shape, sparse=True), spacing, strict=True)]
    light = np.full(shape, 20.0)
    for cell in np.ndindex(2, 4, 4):
        center = np.add(cell, 0.5) * (13, 16, 16) + (3, 0, 0) + rng.uniform(-2, 2, 3)
        distance = np.sqrt(sum((axis - at) ** 2 for axis, at in zip(grid, center, strict=True)))
        light[distance < rng.uniform(4.2, 5.4)] = rng.uniform(130, 200)
    volume = _photographed(light, rng, (0.5, 1, 1), 8)
    return _image(volume, "nuclei", "zyx", scale=spacing, units=("micrometer",) * 3)


def video() -> list[LayerData]:
    """Two coloured discs that roll over gravel."""
    rng, n_frames = np.random.default_rng(0), 30
    ground = 70 + 0.3 * skimage.data.gravel()[:180, :280, np.newaxis] * (1, 0.95, 0.8)
    rows, columns = np.indices(ground.shape[:2], sparse=True)
    frames = np.repeat(ground[np.newaxis], n_frames, axis=0)
    for frame, time in zip(frames, np.linspace(0, 1, n_frames), strict=True):
        sway = 18 * np.sin(2 * np.pi * time)
        frame[np.hypot(rows - 55 - sway, columns - 45 - 190 * time) < 24] = (235, 205, 120)
        frame[np.hypot(rows - 130 - sway, columns - 235 + 190 * time) < 19] = (40, 95, 60)
    return _image(_photographed(frames, rng, (0, 0.7, 0.7, 0), 3), "video", "tyx", rgb=True)


def cells() -> list[LayerData]:
    """Nine cells that wander, of which five divide."""
    rng, shape = np.random.default_rng(0), (24, 240, 240)
    rows, columns = np.indices(shape[1:], sparse=True)
    light = np.full(shape, 20.0)
    for number, cell in enumerate(np.ndindex(3, 3)):
        steps = rng.normal(0, 0.7, (len(light), 2)) + rng.uniform(-0.6, 0.6, 2)
        path = np.add(cell, 0.5) * 72 + 12 + np.cumsum(steps, axis=0)
        division = len(light) if number % 2 else 5 + 3 * number // 2
        angle, brightness = rng.uniform(0, np.pi), rng.uniform(140, 200)
        for time, center in enumerate(path):
            age = time - division
            reach, radius = (0, 11) if age < 0 else (min(10 + age, 18), min(8 + age / 5, 11))
            apart = reach * np.array([np.sin(angle), np.cos(angle)])
            for row, column in (center - apart, center + apart):
                light[time, np.hypot(rows - row, columns - column) < radius] = brightness
    return _image(_photographed(light, rng, (0, 1, 1), 7), "cells", "tyx")


def _clouds(rng: np.random.Generator, shape: tuple[int, ...], size: float) -> np.ndarray:
    smooth = ndimage.gaussian_filter(rng.normal(size=shape), size)
    return smooth / smooth.std()


def _photographed(
    light: np.ndarray, rng: np.random.Generator, blur: Any, noise: float
) -> np.ndarray:
    seen = ndimage.gaussian_filter(light, blur) + rng.normal(0, noise, light.shape)
    return seen.clip(0, 255).astype(np.uint8)


def _image(pixels: np.ndarray, name: str, axes: str, **settings: Any) -> list[LayerData]:
    return [(pixels, {"name": name, "axis_labels": tuple(axes), **settings}, "image")]
