// A team of threads that lives for one call into the package.
//
// No thread outlives the call, so a forked child inherits nothing to wait for, and no OpenMP
// runtime is needed. The caller works too, and is the one that looks for Ctrl-C.
#pragma once

#include <Python.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

#if defined(__linux__)
#include <sys/mman.h>
#endif

#if defined(__SSE2__) || defined(_M_X64)
#include <emmintrin.h>
#endif

namespace parcella {

inline void prefetch(const void* address) {
#if defined(__GNUC__)
    __builtin_prefetch(address);
    asm volatile("");  // or GCC finds that a function of prefetches does nothing, and drops it
#else
    (void)address;
#endif
}

class Workers {
public:
    using Task = void (*)(void* job, int64_t begin, int64_t end, int32_t thread);

    explicit Workers(int32_t size) : size_(size), last_poll_(Clock::now()) { prepare_to_throw(); }

    ~Workers() {
        closing_ = true;
        announce();
        for (auto& thread : threads_) thread.join();
    }

    // Call `task` on each chunk [k * grain, (k + 1) * grain) of [0, count). Chunks are the same
    // at any team size. Returns -1, with a Python exception set, if the work was abandoned.
    int run(Task task, void* job, int64_t count, int64_t grain) {
        task_ = task, job_ = job, count_ = count, grain_ = grain;
        next_ = 0;
        interrupted_ = exhausted_ = false;
        const bool shared = size_ > 1 && count > grain;
        if (shared) {
            hire(std::min<int64_t>(size_, (count + grain - 1) / grain) - 1);
            open_ = true;
            announce();
        }
        work(0);
        if (shared) {
            // Wait only for workers that joined: one that the system has not scheduled is no loss.
            open_ = false;
            for (int64_t spins = 0; busy_ > 0; ++spins) {
                relax(spins);
                if (spins > kSpins) stopped(0);
            }
        }
        if (exhausted_ && !interrupted_) with_gil([] { PyErr_NoMemory(); });
        return interrupted_ || exhausted_ ? -1 : 0;
    }

    // Whether the work is abandoned. A task that runs long asks now and then, and returns if so.
    bool stopped(int32_t thread) {
        if (thread == 0 && !interrupted_ && Clock::now() - last_poll_ > kPollInterval) {
            with_gil([this] { interrupted_ = PyErr_CheckSignals() < 0; });
            last_poll_ = Clock::now();
        }
        return interrupted_ || exhausted_;
    }

private:
    using Clock = std::chrono::steady_clock;
    static constexpr int64_t kSpins = 2000;
    static constexpr size_t kHeadroom = 160 << 20;  // a stack and a malloc arena
    static constexpr std::chrono::milliseconds kPollInterval{100};
    // Longer than the serial step between two batches, since waking a thread costs as much.
    static constexpr std::chrono::microseconds kStayAwake{1000};

    template <class Action>
    static void with_gil(Action action) {
        const PyGILState_STATE state = PyGILState_Ensure();
        action();
        PyGILState_Release(state);
    }

    // A thread's first exception allocates, and aborts the process if memory has run out by then.
    static void prepare_to_throw() {
        volatile int pending = std::uncaught_exceptions();
        (void)pending;
    }

    // Near a cap on address space, glibc aborts a new thread that cannot set itself up.
    static bool has_headroom() {
#if defined(__linux__)
        void* probe = mmap(nullptr, kHeadroom, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        return probe != MAP_FAILED && munmap(probe, kHeadroom) == 0;
#else
        return true;
#endif
    }

    static void relax(int64_t spins) {
        if (spins > kSpins) return std::this_thread::yield();
#if defined(__SSE2__) || defined(_M_X64)
        _mm_pause();
#endif
    }

    void hire(int64_t wanted) {
        try {
            while (static_cast<int64_t>(threads_.size()) < wanted) {
                const int32_t thread = static_cast<int32_t>(threads_.size()) + 1;
                if (!has_headroom()) throw std::bad_alloc();
                std::atomic<bool> ready{false};
                threads_.emplace_back([this, thread, &ready] {
                    prepare_to_throw();
                    ready = true;
                    serve(thread);
                });
                while (!ready) std::this_thread::yield();
            }
        } catch (const std::exception&) {
            size_ = static_cast<int32_t>(threads_.size()) + 1;  // Fewer give the same result.
        }
    }

    void announce() {
        ++generation_;
        if (asleep_ > 0) {
            std::lock_guard<std::mutex> lock(mutex_);
            wake_.notify_all();
        }
    }

    void work(int32_t thread) {
        try {
            while (!stopped(thread)) {
                const int64_t begin = next_.fetch_add(grain_);
                if (begin >= count_) return;
                task_(job_, begin, std::min(begin + grain_, count_), thread);
            }
        } catch (const std::exception&) {
            exhausted_ = true;
        }
    }

    void serve(int32_t thread) {
        for (uint64_t seen = 0; !closing_;) {
            const auto idle_since = Clock::now();
            for (int64_t spins = 0; generation_ == seen; ++spins) {
                relax(spins);
                if (spins > kSpins && Clock::now() - idle_since > kStayAwake) {
                    std::unique_lock<std::mutex> lock(mutex_);
                    ++asleep_;
                    wake_.wait(lock, [&] { return generation_ != seen; });
                    --asleep_;
                }
            }
            seen = generation_;
            ++busy_;
            if (open_) work(thread);
            --busy_;
        }
    }

    int32_t size_;
    Clock::time_point last_poll_;
    std::vector<std::thread> threads_;
    std::mutex mutex_;
    std::condition_variable wake_;
    Task task_ = nullptr;
    void* job_ = nullptr;
    int64_t count_ = 0, grain_ = 1;
    std::atomic<int64_t> next_{0};
    std::atomic<uint64_t> generation_{0};
    std::atomic<int32_t> busy_{0}, asleep_{0};
    std::atomic<bool> open_{false}, closing_{false}, interrupted_{false}, exhausted_{false};
};

}  // namespace parcella
