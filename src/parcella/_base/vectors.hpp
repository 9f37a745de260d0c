// Loops that use the widest vectors of the processor that runs them, with one result on all.
//
// The build neither fuses nor reorders floating-point operations, so wider vectors change no bit.
// The elementary functions are here because the C library's are not vectorised, and round
// differently from one system to the next.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <cstring>

namespace parcella {

using Task = void (*)(void* job, int64_t begin, int64_t end, int32_t thread);

#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32)  // Windows misaligns the stack
template <Task task>
__attribute__((target("avx2"), flatten)) void with_avx2(void* job, int64_t begin, int64_t end,
                                                        int32_t thread) {
    task(job, begin, end, thread);
}

template <Task task>
Task widest() {
    const bool is_allowed = std::getenv("PARCELLA_NO_AVX2") == nullptr;
    return is_allowed && __builtin_cpu_supports("avx2") ? with_avx2<task> : task;
}
#else
template <Task task>
Task widest() {
    return task;
}
#endif

#define PARCELLA_WIDEST(task) parcella::widest<task>()

template <class To, class From>
inline To same_bits(From from) {
    To to;
    std::memcpy(&to, &from, sizeof(to));
    return to;
}

// For positive normal numbers, to a few units in the last place.
inline float logarithm(float x) {
    constexpr uint32_t kRootHalf = 0x3f3504f3, kOne = 0x3f800000;
    const uint32_t bits = same_bits<uint32_t>(x) + (kOne - kRootHalf);
    const float m = same_bits<float>((bits & 0x7fffff) + kRootHalf);
    const float s = (m - 1) / (m + 1), z = s * s;
    const float series = (2 + z * (2.f / 3)) + z * z * (2.f / 5 + z * (2.f / 7 + z * (2.f / 9)));
    return s * series + 0.69314718f * static_cast<float>(static_cast<int32_t>(bits >> 23) - 127);
}

// Likewise, for -87 < x < 88.
inline float exponential(float x) {
    const int32_t exponent = static_cast<int32_t>(x * 1.44269504f + 127.5f);
    const float n = static_cast<float>(exponent - 127);
    const float r = (x - n * 0.693359375f) + n * 2.12194440e-4f, q = r * r;
    const float tail = (1.f / 24 + r * (1.f / 120)) + q * (1.f / 720);
    const float series = (1 + r) + q * ((0.5f + r * (1.f / 6)) + q * tail);
    return series * same_bits<float>(static_cast<uint32_t>(exponent) << 23);
}

}  // namespace parcella
