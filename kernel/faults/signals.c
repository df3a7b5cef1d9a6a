#include "kernel/faults/signals.h"

#include <link.h>
#include <pthread.h>
#include <stdint.h>
#include <string.h>
#include <ucontext.h>
#include <unistd.h>

enum {
    MOST_RANGES = 16,
    /* A function may touch the stack up to this many bytes from the stack pointer. */
    STACK_REACH = 1 << 16,
    /* The reported end of the main thread's stack may be wrong by this many bytes. */
    STACK_END_SLACK = 1 << 13,
    NULL_REACH = 1 << 16 /* An access below this address is taken to be through a null pointer. */
};

static const int numbers[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT, TICK_SIGNAL};
enum {
    SIGNALS = sizeof numbers / sizeof *numbers
};

/* Signal handlers read this struct without its mutex. They are installed only while `takers` is
 * above 0, and during that time no other field changes. */
static struct {
    pthread_mutex_t mutex;
    uint32_t takers;
    struct sigaction former[SIGNALS];
    struct range {
        uintptr_t start, size;
    } library_code[MOST_RANGES];
    size_t range_count;
} process = {.mutex = PTHREAD_MUTEX_INITIALIZER};

bool is_system_library(const char *path)
{
    static const char *const names[] = {"/libc.so", "/ld-", "/libpthread", "/libgcc_s", "san.so"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (strstr(path, names[i]))
            return true;
    return false;
}

static int note_library(struct dl_phdr_info *object, size_t size, void *data)
{
    (void)size;
    (void)data;
    for (size_t i = 0; is_system_library(object->dlpi_name) && i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *part = &object->dlpi_phdr[i];
        if (part->p_type == PT_LOAD && part->p_flags & PF_X && process.range_count < MOST_RANGES)
            process.library_code[process.range_count++] =
                (struct range){object->dlpi_addr + part->p_vaddr, part->p_memsz};
    }
    return 0;
}

void signals_take(signal_handler *on_crash, signal_handler *on_tick, sigset_t *former_mask)
{
    sigset_t ours;
    sigemptyset(&ours);
    pthread_mutex_lock(&process.mutex);
    const bool first = process.takers++ == 0;
    if (first) {
        process.range_count = 0;
        dl_iterate_phdr(note_library, NULL);
    }
    for (size_t i = 0; i < SIGNALS; i++) {
        const struct sigaction action = {.sa_sigaction =
                                             numbers[i] == TICK_SIGNAL ? on_tick : on_crash,
                                         .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART};
        if (first)
            sigaction(numbers[i], &action, &process.former[i]);
        sigaddset(&ours, numbers[i]);
    }
    pthread_mutex_unlock(&process.mutex);
    pthread_sigmask(SIG_UNBLOCK, &ours, former_mask);
}

void signals_give_back(const sigset_t *former_mask)
{
    pthread_sigmask(SIG_SETMASK, former_mask, NULL);
    pthread_mutex_lock(&process.mutex);
    if (--process.takers == 0)
        for (size_t i = 0; i < SIGNALS; i++)
            sigaction(numbers[i], &process.former[i], NULL);
    pthread_mutex_unlock(&process.mutex);
}

void signals_pass_on(int number, siginfo_t *info, void *machine)
{
    size_t i = 0;
    while (numbers[i] != number)
        i++;
    const struct sigaction *former = &process.former[i];
    if (former->sa_handler != SIG_DFL && former->sa_handler != SIG_IGN) {
        /* The program's handler asked for SA_RESETHAND, so it expects the next such signal to end
         * the process. The default action is restored here on its behalf. */
        if ((unsigned)former->sa_flags & SA_RESETHAND && number != TICK_SIGNAL)
            (void)signal(number, SIG_DFL);
        if (former->sa_flags & SA_SIGINFO)
            former->sa_sigaction(number, info, machine);
        else
            former->sa_handler(number);
    } else if (number != TICK_SIGNAL && (former->sa_handler == SIG_DFL || info->si_code > 0)) {
        /* The former action is put back. When this handler returns, the faulting instruction runs
         * again, so a core dump shows its true place. A trap or a signal from `kill` may not recur,
         * so it is raised again. */
        sigaction(number, former, NULL);
        if (info->si_code <= 0 || number == SIGTRAP)
            (void)raise(number);
    }
}

void signal_restore_mask(const void *machine)
{
    pthread_sigmask(SIG_SETMASK, &((const ucontext_t *)machine)->uc_sigmask, NULL);
}

bool signal_is_own(int number, const siginfo_t *info)
{
    return info->si_code > 0 ||
           (number == SIGABRT && info->si_code == SI_TKILL && info->si_pid == getpid());
}

struct registers {
    uintptr_t code, stack;
};

/* Returns the interrupted program counter and stack pointer, or zeros on an unknown processor. */
static struct registers registers_of(const void *machine)
{
    const mcontext_t *saved = &((const ucontext_t *)machine)->uc_mcontext;
#if defined(__x86_64__)
    return (struct registers){(uintptr_t)saved->gregs[REG_RIP], (uintptr_t)saved->gregs[REG_RSP]};
#elif defined(__aarch64__)
    return (struct registers){saved->pc, saved->sp};
#else
    (void)saved;
    return (struct registers){0, 0};
#endif
}

bool signal_is_overflow(const siginfo_t *info, const void *machine, const void *stack_end)
{
    const uintptr_t stack = registers_of(machine).stack, address = (uintptr_t)info->si_addr;
    /* An overflow faults near the stack pointer. So does a loop that runs off the top of the stack,
     * so addresses beyond the top are excluded. */
    return stack && address - (stack - STACK_REACH) < (uintptr_t)2 * STACK_REACH &&
           address < (stack_end ? (uintptr_t)stack_end + STACK_END_SLACK : stack + 1);
}

/* The code is checked as well as the address, because Linux also reports address 0 for a pointer
 * outside the valid address range, with a code other than SEGV_MAPERR. */
bool signal_is_null_access(int number, const siginfo_t *info)
{
    return number == SIGSEGV && info->si_code == SEGV_MAPERR &&
           (uintptr_t)info->si_addr < NULL_REACH;
}

bool signal_is_in_c_library(const void *machine)
{
    const uintptr_t code = registers_of(machine).code;
    for (size_t i = 0; i < process.range_count; i++)
        if (code - process.library_code[i].start < process.library_code[i].size)
            return true;
    return false;
}
