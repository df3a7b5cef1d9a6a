/* A heap for each LP, with real pointers. It rolls back with the LP, and the memory limit counts
 * it.
 *
 * Its pointers may be kept in that LP's state and heap, and read in `finish`. They must not reach
 * another LP, nor be followed in `commit`. */
#ifndef KNEEWARP_HEAP_H
#define KNEEWARP_HEAP_H

#include <kneewarp/model.h>

#define KW_MAX_HEAP_BYTES ((size_t)1 << 29)

/* Call this in `setup` with the most bytes that one LP will hold at once. Only what is used takes
 * memory. Each block costs its size rounded up to a multiple of 16, plus 16, and at least 32
 * bytes. */
KW_API void kw_declare_heap(kw_setup *setup, size_t most_bytes);

/* In `setup`: promises that `event` calls kw_touch before each write to the state or the heap, so
 * that only those bytes are saved. A block that kw_heap_alloc returned in the same event needs no
 * marks. */
KW_API void kw_declare_heap_marks(kw_setup *setup);

/* Call these in `init` and `event`; they use the running LP's heap. Blocks are aligned to 16 bytes.
 * No call returns NULL: a full heap, or a pointer that is not from this LP's heap, is a model
 * error and ends the handler at once. */
KW_API void *kw_heap_alloc(size_t size);
KW_API void *kw_heap_resize(void *block, size_t size);
KW_API void kw_heap_free(void *block);

#ifdef __cplusplus
/* An allocator for containers in a state, as in std::deque<Job, kw_allocator<Job>>. Construct the
 * state in `init` with placement new. It needs no destructor. */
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
