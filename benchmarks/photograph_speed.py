"""Time and memory of `segment` and of the thesis's recipe, beside scikit-image and OpenCV."""

import cv2
import numpy as np
from common import THREADS, describe_machine, median_time, parser, peak_bytes, photographs, timed
from PIL import Image
from skimage.segmentation import felzenszwalb

import parcella as pc


def recipe(grey: np.ndarray) -> pc.Partition:
    graph = pc.pixel_graph(grey, sigma_i=5, radius=3, threads=THREADS)
    return pc.fce(graph, pc.WindowedModularity(20), refine=False, threads=THREADS)


arguments = parser(__doc__)
arguments.add_argument("--count", type=int, default=30, help="how many photographs of val")
options = arguments.parse_args()
paths = photographs(options.data, "val")
describe_machine("scikit-image", "opencv-contrib-python-headless")
cv2.setNumThreads(THREADS)
opencv = cv2.ximgproc.segmentation.createGraphSegmentation(0.8, 600, 500)

methods = {
    "segment": lambda color, grey: pc.segment(color, threads=THREADS),
    "segment, one thread": lambda color, grey: pc.segment(color, threads=1),
    "thesis's recipe": lambda color, grey: recipe(grey),
    "felzenszwalb": lambda color, grey: felzenszwalb(color, 600, 0.8, 500),
    "OpenCV": lambda color, grey: opencv.processImage(color),
    "reading the array": lambda color, grey: color.max(),
}
times = []
for path in paths[: options.count + 1]:
    pair = np.asarray(Image.open(path)), np.asarray(Image.open(path).convert("L"))
    times.append([timed(method, *pair)[0] for method in methods.values()])
medians = dict(zip(methods, np.median(times[1:], axis=0), strict=True))  # the first run imports
for name, median in medians.items():
    print(
        f"{name:20} {1000 * median:7.2f} ms"
        f"  {medians['felzenszwalb'] / median:.2f}× felzenszwalb's speed"
        f"  {medians['OpenCV'] / median:.2f}× OpenCV's"
    )

peak = peak_bytes(
    f"from PIL import Image; grey = np.asarray(Image.open({str(paths[0])!r}).convert('L'))",
    "pc.fce(pc.pixel_graph(grey, sigma_i=5, radius=3), pc.WindowedModularity(20), refine=False)",
)[1]
print(f"thesis's recipe: the process peaks at {peak / 1e6:.0f} MB")

make_large = (
    f"from PIL import Image; large = np.asarray(Image.open({str(paths[0])!r}).resize((4000, 3000)))"
)
large = np.asarray(Image.open(paths[0]).resize((4000, 3000)))
for setting in ("", "min_size=8", "mask=large[..., 0] > 5"):
    keywords = eval(f"dict({setting})")
    seconds, tree = median_time(3, pc.segment_hierarchy, large, threads=THREADS, **keywords)
    cut = median_time(3, tree.cut)[0]
    peak = peak_bytes(make_large, f"pc.segment(large, threads={THREADS}, {setting})")[1]
    print(
        f"12 megapixels {setting:23} {seconds + cut:5.2f} s, "
        f"{(seconds + cut) / 12e6 / (medians['segment'] / (481 * 321)):.2f}× the cost a pixel, "
        f"process peaks at {peak / 12e6:.0f} bytes a pixel; a cut takes {1000 * cut:.0f} ms"
    )
print(f"copying its labels takes {1000 * median_time(3, tree.cut().copy)[0]:.0f} ms")
