/* A heap for each LP, with real pointers. It rolls back with the LP, and the memory limit counts
 * it.
 *
 * Its pointers may be kept in that LP's state and heap, and read in `finish`. They must not reach
 * another LP, nor be followed in `commit`. */
#ifndef KNEEWARP_HEAP_H
#define KNEEWARP_HEAP_H

#include <kneewarp/model.h>

#define KW_MAX_HEAP_BYTES ((size_t)1 << 29)

/* In `setup`: the most that one LP will hold at once. Only what is used takes memory. Allow for
 * each block's cost: its size rounded up to 16 bytes, and 16 more; 32 at least. */
KW_API void kw_declare_heap(kw_setup *setup, size_t most_bytes);

/* In `init` and `event`, for the LP that is running. Blocks are aligned to 16 bytes. These never
 * return NULL: a heap that is full, or a pointer that is not from this LP's, is a model error, and
 * ends the handler at once. */
KW_API void *kw_heap_alloc(size_t size);
KW_API void *kw_heap_resize(void *block, size_t size);
KW_API void kw_heap_free(void *block);

#ifdef __cplusplus
/* For containers in a state, as in std::deque<Job, kw_allocator<Job>>. Construct the state in
 * `init` with placement new. It needs no destructor. */
template <class T> struct kw_allocator {
    using value_type = T;
    kw_allocator() = default;
    template <class U> kw_allocator(const kw_allocator<U> &) noexcept
    {
    }
    T *allocate(size_t count)
    {
        static_assert(alignof(T) <= 16, "an LP's heap aligns blocks to 16 bytes");
        return static_cast<T *>(
            kw_heap_alloc(count > SIZE_MAX / sizeof(T) ? SIZE_MAX : count * sizeof(T)));
    }
    void deallocate(T *block, size_t) noexcept
    {
        kw_heap_free(block);
    }
    template <class U> bool operator==(const kw_allocator<U> &) const noexcept
    {
        return true;
    }
    template <class U> bool operator!=(const kw_allocator<U> &) const noexcept
    {
        return false;
    }
};
#endif

#endif
