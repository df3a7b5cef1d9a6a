#include "kernel/os/stacks.h"

#include "base/cpu.h"
#include "base/os/os.h"
#include "kernel/outcome.h"
#include <inttypes.h>
#include <sys/resource.h>

enum {
    /* The least size of a thread's stack, in bytes. It is Linux's usual limit, on which models have
     * come to rely. */
    LEAST_STACK = 8 << 20,
    /* The stack in bytes when `ulimit -s` is unlimited. A thread's stack cannot grow, but only
     * the pages that it touches take memory. */
    UNLIMITED_STACK = 1 << 30,
    /* The address space that `ulimit -v` leaves is divided by this to give the stacks' share. Event
     * buffers may take half of that space. */
    ADDRESS_SPACE_PARTS = 4
};

struct stacks stacks_for(uint32_t threads)
{
    struct rlimit limit = {.rlim_cur = LEAST_STACK};
    (void)getrlimit(RLIMIT_STACK, &limit);
    const uint64_t asked = limit.rlim_cur == RLIM_INFINITY ? 0 : limit.rlim_cur;
    const uint64_t wanted = asked ? asked : UNLIMITED_STACK;
    const uint64_t room = os_mappable_bytes("") / ADDRESS_SPACE_PARTS / threads;
    const uint64_t bytes = MIN(wanted, room);
    return (struct stacks){.asked = asked, .bytes = MAX(bytes, LEAST_STACK)};
}

static bool start_thread(uint64_t stack_bytes, pthread_t *thread, thread_fn *function,
                         void *argument)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    const bool started = pthread_attr_setstacksize(&attributes, stack_bytes) == 0 &&
                         pthread_create(thread, &attributes, function, argument) == 0;
    pthread_attr_destroy(&attributes);
    return started;
}

bool stacks_start_thread(struct stacks *stacks, pthread_t *thread, thread_fn *function,
                         void *argument)
{
    while (!start_thread(stacks->bytes, thread, function, argument)) {
        if (stacks->bytes == LEAST_STACK)
            return false;
        stacks->bytes = MAX(stacks->bytes / 2, LEAST_STACK);
    }
    return true;
}

void stacks_report(const struct stacks *stacks, struct outcome *outcome)
{
    if (stacks->bytes < stacks->asked)
        add_warning(outcome,
                    "threads got stacks of %" PRIu64 " KiB, since the system has no room for the "
                    "%" PRIu64 " KiB of 'ulimit -s'",
                    stacks->bytes >> 10, stacks->asked >> 10);
}
