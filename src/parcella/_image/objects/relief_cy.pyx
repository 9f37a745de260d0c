"""The arithmetic of `find_relief`, in one pass over its planes."""

from parcella._base.team cimport Team
from parcella._base.types cimport f32, i32, i64

cdef enum:
    CHUNK = 16384


cdef struct Weights:  # as in Settings
    f32 least_peak  # in deviations of the noise
    f32 over_clutter
    f32 dimmest
    f32 detail_doubt  # likewise
    f32 smooth_doubt
    f32 haze
    f32 most_haze
    f32 detail
    f32 sharpening


cdef struct Job:
    const f32* smooth
    const f32* broad
    const f32* haze
    const f32* clutter
    const f32* noise
    const f32* brightest
    f32* height
    f32* peak
    Weights weights


cdef void _shares(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Job job = (<Job*>context)[0]
    cdef Weights w = job.weights
    cdef f32 one = 1, doubt, detail, band, base, least
    cdef i64 k
    # Loops with few planes each, which compilers dare to vectorise.
    for k in range(begin, end):
        least = max(w.least_peak * job.noise[k], w.over_clutter * job.clutter[k])
        job.peak[k] = max(max(job.peak[k], w.dimmest * job.brightest[k]), least)
    for k in range(begin, end):
        # As in a Wiener filter, a band counts as far as the peak rises above its noise.
        doubt = w.detail_doubt * job.noise[k] / job.peak[k]
        job.height[k] = job.smooth[k] + (job.height[k] - job.smooth[k]) / (one + doubt * doubt)
    for k in range(begin, end):
        doubt = w.smooth_doubt * job.noise[k] / job.peak[k]
        detail = w.detail * (job.height[k] - job.smooth[k])
        band = (job.smooth[k] - job.broad[k]) * (one + w.sharpening) / (one + doubt * doubt)
        base = w.haze * min(job.haze[k], w.most_haze * job.peak[k])
        job.peak[k] = (job.broad[k] + band + detail - base) / (job.peak[k] - base)


cdef f32* _start(const f32[:, :, ::1] plane):
    return <f32*>&plane[0, 0, 0]


def turn_peaks_to_shares(peak, cues, Weights weights, Team team):
    """Overwrite `peak` with each pixel's share of it, and take the noise out of `cues.height`."""
    cdef Job job
    job.smooth, job.broad, job.haze = _start(cues.smooth), _start(cues.broad), _start(cues.haze)
    job.clutter, job.noise = _start(cues.clutter), _start(cues.noise)
    job.brightest, job.height, job.peak = _start(cues.brightest), _start(cues.height), _start(peak)
    job.weights = weights
    team.run(_shares, &job, peak.size, CHUNK)
