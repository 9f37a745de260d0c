"""What each part of the merging criterion adds, on images that it was not tuned on.

Terms overlap, and a table that is not fitted again cannot do without any. So a part's terms are
replaced by what the others predict of them, and the table is then fitted to the same samples.
"""

import tune  # isort: skip  (it limits NumPy's threads)

from functools import partial
from multiprocessing import Pool

import hinge_fit
import made_up
import numpy as np
import region_data
from common import parser, photographs
from hinge_fit import Model, Samples

from parcella._image.regions import weights
from parcella._image.regions.merging import stored_table

PARTS = {
    "Nothing": "",
    "The window": "null fine_salience light_salience crest",
    "All that is local": "null fine_salience light_salience crest clarity prominence wide_signal "
    "signal separation unevenness",
    "Size and shape": "size larger_size share thickness enclosure",
    "Colour and contrast": "color fine_edge light_edge wide_edge chroma_edge",
    "Texture": "texture texture_edge grain grain_change roughness direction",
}
SCENES = [made_up.things, made_up.dim_beside_bright, made_up.textures]
N_STEPS = 20_000


def score(index: int, model: Model) -> tuple[float, float]:
    return tune.score(HELD_OUT[index], model)


def fitted_without(part: str) -> Model:
    rows = [weights.TERMS.index(name) for name in PARTS[part].split()]
    start = hinge_fit.without(Model(*stored_table()), rows, SAMPLES)
    terms = SAMPLES.terms.copy()
    terms[:, rows] = 0
    model = hinge_fit.fit(SAMPLES._replace(terms=terms), start, N_STEPS, np.random.default_rng(0))
    model.table[rows] = 0
    model.table[-1, 0] += tune.CAUTION / model.hinges[-1, 0]
    return model


if __name__ == "__main__":
    data, use = parser(__doc__).parse_args().data, tune.Use(1, 0)
    sets = {
        "BSDS500": [partial(tune.from_photograph, p, "RGB") for p in photographs(data, "val")],
        "Neurons": [partial(tune.from_micrograph, m, use) for m in region_data.neurons(data)[1::2]],
    }
    for scene in SCENES:
        sets[scene.__name__] = [partial(tune.from_scene, scene, k, 2) for k in range(1000, 1030)]
    with Pool() as pool:
        tune.EXAMPLES = pool.map(tune.followed, list(tune.recipes(data)), 4)
        HELD_OUT = pool.map(tune.followed, [job for jobs in sets.values() for job in jobs], 4)
    with Pool() as pool:
        jobs = [(index, Model(*stored_table()), 0) for index in range(len(tune.EXAMPLES))]
        SAMPLES = Samples.joined(pool.starmap(tune.sample_one, jobs, 4))
    print("| Left out |", " | ".join(sets), "|")
    with Pool() as pool:
        for part, model in zip(PARTS, pool.map(fitted_without, PARTS), strict=True):
            scores = pool.starmap(score, [(index, model) for index in range(len(HELD_OUT))], 4)
            groups = np.split(np.array(scores), np.cumsum([*map(len, sets.values())])[:-1])
            # Covering for the real images, and IoU for the made-up ones, whose things are small.
            means = [group[:, int(k >= 2)].mean() for k, group in enumerate(groups)]
            print(f"| {part} |", " | ".join(f"{mean:.3f}" for mean in means), "|", flush=True)
