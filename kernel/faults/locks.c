#include "kernel/faults/locks.h"

#include "base/cpu.h"
#include "kernel/faults/signals.h"
#include <link.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/uio.h>
#include <unistd.h>

/* The searches for locks read arbitrary memory while other threads write it, so sanitizers must
 * ignore them. */
#define UNCHECKED __attribute__((no_sanitize("address", "undefined", "thread")))

enum {
    MOST_SEGMENTS = 256,
    QUICK_SEARCH_BYTES = 1 << 20,
    /* The heap is read in steps of this size. No page is smaller, so a step is either all readable
     * or not at all. */
    HEAP_STEP = 4096,
    /* A mutex's users are its owner and the threads that wait on a condition. Bytes that show more
     * users than this are taken not to be a mutex. */
    MAX_LOCK_USERS = 1024,
    MUTEX_TYPE = 3,   /* These bits of a mutex's `kind` say whether it is recursive. */
    WRITE_LOCKED = 3, /* These bits of a read-write lock's `readers` are set by a writer. */
    HAS_WAITERS = 2,  /* This bit may be set in a read-write lock's futex words. */
    LOCK_BYTES = MAX(sizeof(pthread_mutex_t), sizeof(pthread_rwlock_t))
};

// NOLINTBEGIN(bugprone-reserved-identifier): these belong to the C library and the C++ runtime.
#define IF_LINKED __attribute__((weak, visibility("default")))
IF_LINKED int __cxa_guard_acquire(uint64_t *guard);
IF_LINKED void _pthread_cleanup_push(struct _pthread_cleanup_buffer *buffer,
                                     void (*routine)(void *), void *argument);
IF_LINKED void _pthread_cleanup_pop(struct _pthread_cleanup_buffer *buffer, int execute);
// NOLINTEND(bugprone-reserved-identifier)

/* The global variables of one loaded file. Those from `zeroed` on start as zeros. */
struct segment {
    const uint64_t *start, *zeroed, *end;
};

/* The searches for locks read this struct without its mutex, since it does not change while `users`
 * is above 0. */
static struct {
    pthread_mutex_t mutex;
    uint32_t users;
    struct segment segments[MOST_SEGMENTS];
    size_t segment_count;
    /* The words that looked like the guard of a C++ static under construction before any event had
     * run. They are ordinary data, so searches ignore them. */
    const uint64_t **lookalikes;
    size_t lookalike_count;
} process = {.mutex = PTHREAD_MUTEX_INITIALIZER};

static const uint64_t *word_at(uintptr_t address)
{
    return (const uint64_t *)(address / sizeof(uint64_t) * sizeof(uint64_t));
}

static int note_segments(struct dl_phdr_info *object, size_t size, void *unused)
{
    (void)size, (void)unused;
    for (size_t i = 0; !is_system_library(object->dlpi_name) && i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *part = &object->dlpi_phdr[i];
        const uintptr_t start = object->dlpi_addr + part->p_vaddr;
        if (part->p_type == PT_LOAD && part->p_flags & PF_W &&
            process.segment_count < MOST_SEGMENTS)
            process.segments[process.segment_count++] = (struct segment){
                word_at(start), word_at(start + part->p_filesz), word_at(start + part->p_memsz)};
    }
    return 0;
}

/* C++ locks a guard word while it constructs a function-local static. A locked guard has one of the
 * first two values in GCC's runtime, and one of the others in Clang's. The second of each pair says
 * that another thread is waiting. */
static UNCHECKED bool looks_like_busy_guard(const uint64_t *word)
{
    const uint64_t value = *word;
    return value == 0x100 || value == 0x10100 || value == 0x200 || value == 0x600;
}

/* Returns how many global words look like the guard of a C++ static under construction, and puts up
 * to `room` of them in `list`. */
static size_t find_busy_guards(const uint64_t **list, size_t room)
{
    size_t count = 0;
    for (size_t i = 0; __cxa_guard_acquire && i < process.segment_count; i++)
        for (const uint64_t *word = process.segments[i].zeroed; word < process.segments[i].end;
             word++)
            if (looks_like_busy_guard(word) && count++ < room)
                list[count - 1] = word;
    return count;
}

void locks_open(void)
{
    pthread_mutex_lock(&process.mutex);
    if (process.users++ == 0) {
        process.segment_count = 0;
        dl_iterate_phdr(note_segments, NULL);
        const size_t count = find_busy_guards(NULL, 0);
        process.lookalikes = count ? calloc(count, sizeof *process.lookalikes) : NULL;
        process.lookalike_count = process.lookalikes ? count : 0;
        if (process.lookalikes)
            find_busy_guards(process.lookalikes, count);
    }
    pthread_mutex_unlock(&process.mutex);
}

void locks_close(void)
{
    pthread_mutex_lock(&process.mutex);
    if (--process.users == 0)
        free((void *)process.lookalikes);
    pthread_mutex_unlock(&process.mutex);
}

static bool is_lookalike(const uint64_t *word)
{
    for (size_t i = 0; i < process.lookalike_count; i++)
        if (process.lookalikes[i] == word)
            return true;
    return false;
}

static bool static_is_being_built(void)
{
    for (size_t i = 0; __cxa_guard_acquire && i < process.segment_count; i++)
        for (const uint64_t *word = process.segments[i].zeroed; word < process.segments[i].end;
             word++)
            if (looks_like_busy_guard(word) && !is_lookalike(word))
                return true;
    return false;
}

/* Returns whether this thread is inside pthread_once, which keeps a clean-up handler on the
 * thread's list while its function runs. */
static bool is_inside_once(void)
{
    if (!_pthread_cleanup_push || !_pthread_cleanup_pop)
        return false;
    struct _pthread_cleanup_buffer probe;
    _pthread_cleanup_push(&probe, NULL, NULL);
    const bool inside = probe.__prev != NULL;
    _pthread_cleanup_pop(&probe, 0);
    return inside;
}

static UNCHECKED bool is_own_mutex(const pthread_mutex_t *mutex, int self)
{
    const bool recursive = (mutex->__data.__kind & MUTEX_TYPE) == PTHREAD_MUTEX_RECURSIVE;
    return mutex->__data.__owner == self && mutex->__data.__nusers - 1 < MAX_LOCK_USERS &&
           (mutex->__data.__lock == 1 || mutex->__data.__lock == 2) &&
           (mutex->__data.__count > 0) == recursive && !mutex->__data.__list.__next;
}

static UNCHECKED bool is_own_write_lock(const pthread_rwlock_t *lock, int self)
{
    return lock->__data.__cur_writer == self &&
           (lock->__data.__readers & WRITE_LOCKED) == WRITE_LOCKED &&
           (lock->__data.__wrphase_futex | HAS_WAITERS) == (1 | HAS_WAITERS) &&
           (lock->__data.__writers_futex | HAS_WAITERS) == (1 | HAS_WAITERS) &&
           lock->__data.__pad3 == 0 && lock->__data.__pad4 == 0;
}

/* Returns whether the memory holds a lock that this thread owns. The C library writes the owner's
 * thread id into a lock. The other fields are checked too, so that an ordinary number that equals
 * the id is not taken for a lock. */
static UNCHECKED bool has_own_lock(const void *start, size_t size)
{
    const int self = gettid();
    for (size_t at = 0; at + sizeof(pthread_mutex_t) <= size; at += sizeof(uint64_t)) {
        const void *place = (const char *)start + at;
        if (is_own_mutex(place, self) ||
            (at + sizeof(pthread_rwlock_t) <= size && is_own_write_lock(place, self)))
            return true;
    }
    return false;
}

static bool words_have_own_lock(const uint64_t *start, const uint64_t *end, size_t most_bytes)
{
    return has_own_lock(start, MIN((size_t)(end - start) * sizeof *start, most_bytes));
}

/* Most locks start as zeros, so those variables are searched however large the others are. */
static bool globals_have_own_lock(size_t most_bytes)
{
    for (size_t i = 0; i < process.segment_count; i++) {
        const struct segment *segment = &process.segments[i];
        if (words_have_own_lock(segment->start, segment->zeroed, most_bytes) ||
            words_have_own_lock(segment->zeroed, segment->end, most_bytes))
            return true;
    }
    return false;
}

/* Searches the main malloc heap for a lock that this thread owns. It reads through a system call,
 * because another thread may shrink that heap meanwhile. */
static bool malloc_heap_has_own_lock(void)
{
    uint64_t copy[(HEAP_STEP + LOCK_BYTES) / sizeof(uint64_t)];
    const uintptr_t end = (uintptr_t)sbrk(0);
    for (uintptr_t at = (end - 1) / HEAP_STEP * HEAP_STEP;; at -= HEAP_STEP) {
        const size_t size = MIN(sizeof copy, end - at);
        const struct iovec to = {copy, size}, from = {(void *)at, size};
        const ssize_t got = process_vm_readv(getpid(), &to, 1, &from, 1, 0);
        if (got > 0 && has_own_lock(copy, (size_t)got))
            return true;
        if (got <= 0 && at < (uintptr_t)sbrk(0))
            return false;
    }
}

bool holds_lock(const void *params, size_t params_size)
{
    return has_own_lock(params, params_size) || globals_have_own_lock(QUICK_SEARCH_BYTES);
}

bool may_hold_lock(const void *params, size_t params_size)
{
    return is_inside_once() || static_is_being_built() || has_own_lock(params, params_size) ||
           globals_have_own_lock(SIZE_MAX) || malloc_heap_has_own_lock();
}
