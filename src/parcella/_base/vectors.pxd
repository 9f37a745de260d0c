# See vectors.hpp.

from parcella._base.team cimport Task
from parcella._base.types cimport f32


cdef extern from "vectors.hpp" nogil:
    # The task, with all that it calls, as compiled for this processor. Pass a function's name.
    Task widest "PARCELLA_WIDEST"(Task task) noexcept
    f32 logarithm "parcella::logarithm"(f32 x) noexcept
    f32 exponential "parcella::exponential"(f32 x) noexcept
