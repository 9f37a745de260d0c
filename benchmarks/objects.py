"""`segment_objects` with no settings, beside a threshold and a watershed: F1, time and memory."""

import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
from common import THREADS, describe_machine, parser, peak_bytes, timed
from made_up_objects import Scene, blurred_balls, ellipsoids, noise, scene
from nuclei import half, lies_in, nuclei
from object_peer import bright_objects
from scipy import ndimage
from scores import object_f1

import parcella as pc

FIRST_UNSEEN = 1000  # tuning uses lower seeds


def ours(source: Scene, threads: int = THREADS) -> np.ndarray:
    return pc.segment_objects(source.image, spacing=source.spacing, threads=threads)


def recipe(source: Scene) -> np.ndarray:
    grey = source.image.mean(-1) if source.image.ndim > source.truth.ndim else source.image
    return bright_objects(-grey if source.dark else grey, source.spacing)


def f1(labels: np.ndarray, source: Scene, iou: float) -> float:
    def scored(array: np.ndarray) -> np.ndarray:
        if source.scored is None:
            return array
        return array * np.append(False, lies_in(array, array.max(), source.scored))[array]

    return object_f1(scored(labels), scored(source.truth), iou)


def accuracy(name: str, scenes: list[Scene]) -> None:
    found = [[method(source) for source in scenes] for method in (ours, recipe)]
    parts = {"all": (scenes, slice(None))}
    for part, held_out in ("tuning half", False), ("held out", True):
        every_other = slice(held_out, None, 2) if scenes[0].truth.ndim == 2 else slice(None)
        parts[part] = half(scenes, held_out), every_other
    for part, (sources, chosen) in parts.items():
        means = [
            np.mean([f1(*pair, iou) for pair in zip(labels[chosen], sources, strict=True)])
            for labels in found
            for iou in (0.5, 0.75)
        ]
        print(
            f"{name}, {part}: F1 {{:.3f}} and {{:.3f}}; recipe {{:.3f}} and {{:.3f}}".format(*means)
        )


def speed(name: str, scenes: list[Scene]) -> None:
    methods = [ours, lambda source: ours(source, 1), recipe]
    times = [[[timed(m, source)[0] for m in methods] for _ in range(3)] for source in scenes]
    times = 1e3 * np.median(times, axis=1)
    print(
        "{}: median {:.0f} ms, {:.0f} ms on one thread; recipe {:.0f} ms;".format(
            name, *np.median(times, 0)
        ),
        f"faster on {(times[:, 0] < times[:, 2]).sum()} of {len(times)}",
        flush=True,
    )


def frame(side: int, count: int) -> Scene:
    rng = np.random.default_rng(0)
    truth, _ = ellipsoids(rng, (side, side), 8, count, aspect=1.4, closest=1)
    light = 200 + 800 * ndimage.gaussian_filter(np.float32(truth > 0), 1.2)
    return Scene(f"{side}², {count} nuclei", rng.poisson(light).astype(np.uint16), truth)


def scaling() -> None:
    for source in frame(1024, 500), frame(2048, 9), frame(2048, 2000), frame(4096, 8000):
        with tempfile.TemporaryDirectory() as folder:
            np.save(path := Path(folder, "frame.npy"), source.image)
            before, peak = peak_bytes(
                f"image = np.load({str(path)!r})", "pc.segment_objects(image)"
            )
        score, size = f1(ours(source), source, 0.5), (peak - before) / source.image.size
        print(f"{source.name}: F1 {score:.3f}, {size:.0f} bytes a pixel")
        speed(source.name, [source])


def crops(scenes: list[Scene]) -> None:
    """Count the objects that keep their pixels in a crop, and try diameters that are off."""
    same, scores = defaultdict(list), defaultdict(list)
    for source in scenes:
        diameter = np.median(pc.measure(source.truth)["diameter"])
        for factor in 0.5, 0.67, 1, 1.33, 2:
            labels = pc.segment_objects(source.image, diameter=factor * diameter)
            scores[factor].append(f1(labels, source, 0.5))
        given = {"diameter": diameter, "appearance": "bright"}
        whole = pc.segment_objects(source.image, **given)[43:, 61:]
        part = pc.segment_objects(source.image[43:, 61:], **given)
        for row in pc.measure(whole):
            own = whole == row["id"]
            inside = min(int(min(row["start_row"], row["start_column"]) / diameter), 4)
            same[inside].append(np.array_equal(own, part == part[own].max()))
    for inside, answers in sorted(same.items()):
        print(f"{inside} diameters inside a crop: {sum(answers)} of {len(answers)} are the same")
    print("F1 by the diameter's factor:", *(f"{k}: {np.mean(v):.3f}" for k, v in scores.items()))


def made_up() -> None:
    seeds = range(FIRST_UNSEEN, FIRST_UNSEEN + 130)
    scenes = [*map(scene, seeds)]
    scores = [np.mean([f1(method(s), s, 0.5) for s in scenes]) for method in (ours, recipe)]
    print("made-up scenes: F1 {:.3f}; recipe {:.3f}".format(*scores))
    for n_axes in 2, 3:
        balls = [s for s in map(blurred_balls, seeds) if s.truth.ndim == n_axes]
        errors = 100 * np.array([np.mean(ours(s) > 0) / np.mean(s.truth > 0) - 1 for s in balls])
        print(
            f"blurred balls in {n_axes}D: size off by {errors.mean():+.1f}% in the mean;",
            f"within 3% in {(abs(errors) <= 3).sum()} of {len(errors)} scenes,",
            f"at worst {abs(errors).max():.0f}%",
        )
    for is_white in True, False:
        empty = [s for s in map(noise, seeds) if (s.name == "white noise") == is_white]
        clean = sum(not ours(source).any() for source in empty)
        print(f"{'white' if is_white else 'smoothed'} noise: no objects in {clean} of {len(empty)}")


if __name__ == "__main__":
    arguments = parser(__doc__)
    parts = ["accuracy", "speed", "crops", "scaling", "made-up"]
    arguments.add_argument("--only", nargs="+", choices=parts, default=parts)
    options = arguments.parse_args()
    describe_machine("parcella", "scikit-image", "scipy")
    sets = {kind: nuclei(options.data, kind) for kind in ("fluorescent", "stained")}
    sets |= {volume.name: [volume] for volume in nuclei(options.data, "volumes")}
    for part, measure in ("accuracy", accuracy), ("speed", speed):
        for name, scenes in sets.items() if part in options.only else ():
            measure(name, scenes)
    if "crops" in options.only:
        crops(sets["fluorescent"])
    if "scaling" in options.only:
        scaling()
    if "made-up" in options.only:
        made_up()
