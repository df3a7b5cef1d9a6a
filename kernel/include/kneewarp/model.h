/* Everything a model needs.
 *
 * A model is a set of logical processes (LPs) that send each other timestamped events. The kernel
 * may run an event early, undo it and run it again. So `init` and `event` change nothing but
 * their own LP's state and note, and draw random numbers only from their own LP's stream. The
 * kernel saves the state, so a model needs no undo code. */
#ifndef KNEEWARP_MODEL_H
#define KNEEWARP_MODEL_H

#include <kneewarp/api.h>
#include <kneewarp/option.h>
#include <kneewarp/random.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define KW_MAX_LPS (UINT32_C(1) << 30)
#define KW_MAX_DATA_BYTES ((size_t)1 << 24) /* The largest state, payload or note. */

typedef struct kw_setup kw_setup;
typedef struct kw_report kw_report;

/* What a handler sees. Only the kernel makes one or assigns to its fields. */
typedef struct kw_context {
    double now;
    uint32_t lp;
    void *state;         /* This LP's state, which is zeroed before `init`. */
    const void *payload; /* The event's data; NULL in `init`. */
    void *note;          /* Zeroed space for passing data to `commit`; NULL in `init`. */
    kw_rng *rng;
    const void *params;
    bool marking;        /* Whether kw_touch must record writes. */
    size_t payload_size; /* The size that was sent. Zeros follow, up to the declared size. */
} kw_context;

/* An event that can no longer be undone. */
typedef struct kw_committed {
    double time;
    uint32_t lp;
    const void *payload;
    const void *note;
    const void *params;
    size_t payload_size;
    uint32_t sender;
} kw_committed;

/* `name` and `setup` are required. So are `init` and `event`, unless LP types have their own. */
typedef struct kw_model {
    const char *name;
    const char *summary;
    const kw_option *options;
    size_t params_size; /* The size of the struct that the options fill. */
    double default_end; /* The default of --end. With 0, the run goes on until no event is left. */

    /* Declares the model's shape. `params` is this run's own copy, and may be added to. */
    void (*setup)(kw_setup *setup, void *params);
    /* Returns an LP's PE, which is below `pes`. The choice must affect nothing but speed. */
    uint32_t (*map)(const void *params, uint32_t lp, uint32_t pes);
    /* Called for each LP in turn at time 0, unless kw_declare_parallel_init was called. */
    void (*init)(kw_context *context);
    void (*event)(kw_context *context);
    /* Put side effects here. Calls come one at a time, in the same order on every engine. */
    void (*commit)(const kw_committed *event);
    /* Turns the committed states into named results. Called unless the run failed. */
    void (*finish)(kw_report *report, const void *params);
    /* Frees what `setup` allocated. It is called whenever `setup` was. */
    void (*cleanup)(void *params);
    /* For --state-saving reverse: puts the state back as `event` found it, even if that failed. It
     * sees the same payload and random numbers, and the note that `event` left. */
    void (*reverse)(kw_context *context);
    /* Lets `commit` run for different LPs at once, for speed. Each LP's calls stay in order. */
    bool commits_overlap;
} kw_model;

/* One kind of LP, in a model whose LPs differ. A NULL handler defaults to the model's. */
typedef struct kw_lp_type {
    const char *name;
    size_t state_size;
    void (*init)(kw_context *context);
    void (*event)(kw_context *context);
    void (*reverse)(kw_context *context);
    bool marks; /* Acts as kw_declare_marks, for this type alone. */
} kw_lp_type;

/* ---- In `setup` ---- */

KW_API void kw_declare_lps(kw_setup *setup, uint64_t count);

/* Declare the state and the payload by type, so that digests skip their padding. */
#define KW_DECLARE_STATE(setup, type) KW_SKIP_PADDING(type, kw_declare_state(setup, sizeof(type)))
#define KW_DECLARE_PAYLOAD(setup, type)                                                            \
    KW_SKIP_PADDING(type, kw_declare_payload(setup, sizeof(type)))

/* These declare data by size. The first two return a mask of `size` bytes, all ones, or NULL if
 * setup has failed. Clear the bytes that digests must skip, such as pointers. */
KW_API void *kw_declare_state(kw_setup *setup, size_t size);
KW_API void *kw_declare_payload(kw_setup *setup, size_t size);
KW_API void kw_declare_note(kw_setup *setup, size_t size);

/* In place of kw_declare_state: gives `count` LPs from `first` on this type. Every LP must get
 * exactly one. Calls with the same name add to one type. The result is the mask of its state, for
 * KW_SKIP_PADDING(struct router, kw_declare_type(...)). */
KW_API void *kw_declare_type(kw_setup *setup, const kw_lp_type *type, uint64_t first,
                             uint64_t count);

/* Promises that `event` calls kw_touch before each write, so that only those bytes are saved. */
KW_API void kw_declare_marks(kw_setup *setup);

/* Promises that every send to another LP has at least this delay, in `init` too. Events that no
 * straggler can then reach run with nothing saved, which is faster. A send that breaks the promise
 * is a model error. Such a model cannot call kw_stop, unless it runs with --safe-events=false. */
KW_API void kw_declare_lookahead(kw_setup *setup, double delay);

/* A model must call this to use kw_set_timer. */
KW_API void kw_declare_timers(kw_setup *setup);

/* Allows `init` to run for several LPs at once, in any order and on other threads. */
KW_API void kw_declare_parallel_init(kw_setup *setup);

KW_API uint64_t kw_setup_seed(const kw_setup *setup);
KW_API double kw_setup_end(const kw_setup *setup);
/* Returns a random stream that follows --seed and is no LP's. It lasts until `setup` returns. */
KW_API kw_rng *kw_setup_rng(kw_setup *setup);

/* True in a pass that only measures or checks, as --extra, --verify, --check-model and sweeps add.
 * It comes before the real run and calls no `commit` or `finish`, so it needs no output files. */
KW_API bool kw_is_rehearsal(const kw_setup *setup);

/* Refuses the run as bad input, with this message. */
KW_API void kw_refuse(kw_setup *setup, const char *format, ...) KW_PRINTF(2);

/* ---- In `init` and `event` ---- */

/* Schedules an event at now + delay. The payload is copied, and takes memory only for its `size`,
 * which may be less than declared. A delay of zero is allowed. */
KW_API void kw_send(kw_context *context, uint32_t lp, double delay, const void *payload,
                    size_t size);

/* Does what kw_send does, for exactly `time`, which must not be in the past. */
KW_API void kw_send_at(kw_context *context, uint32_t lp, double time, const void *payload,
                       size_t size);

/* Sets the priority, from -128 to 127, of this handler call's later sends and timers. It starts at
 * 0. Among events for the same time, higher priorities run first. But an event sent with no delay
 * runs after all that are less deep in a chain of zero delays, whatever its priority. */
KW_API void kw_set_priority(kw_context *context, int priority);

/* A timer is a cancellable event for this LP. Its name is never 0, and may be kept in the state. */
typedef uint64_t kw_timer;
/* Cancels `old`, and sets a timer for now + delay. Pass 0 as `old` to start a new timer. */
KW_API kw_timer kw_set_timer(kw_context *context, kw_timer old, double delay, const void *payload,
                             size_t size);
/* Has no effect if `timer` is 0, has fired or has been cancelled. */
KW_API void kw_cancel_timer(kw_context *context, kw_timer timer);

/* In `event`: makes this event the last to be committed. The run ends `ok`. */
KW_API void kw_stop(kw_context *context);

/* In `event`: adds to this event's text in --event-log, if that is on, up to 1,023 bytes. */
KW_API void kw_log(kw_context *context, const char *format, ...) KW_PRINTF(2);

/* Marks a part of the state as about to be written. */
#define KW_TOUCH(context, part) kw_touch(context, &(part), sizeof(part))
KW_API void kw_mark_(kw_context *context, const void *part, size_t size);
static inline void kw_touch(kw_context *context, const void *part, size_t size)
{
    if (context->marking)
        kw_mark_(context, part, size);
}

/* Adds synthetic computation to this event. The event's sends appear when the work is over. */
KW_API void kw_work(kw_context *context, double seconds);

/* Raises a model error; the handler should then return. The run stops only if the event proves
 * to be real and not speculation. The event itself has no effect. */
KW_API void kw_fail(kw_context *context, const char *format, ...) KW_PRINTF(2);

/* ---- In `finish` ---- */

/* Returns an LP's committed state, or NULL if there is no such LP. */
KW_API const void *kw_final_state(const kw_report *report, uint32_t lp);

/* Returns the virtual time before which everything is committed. That is the end time in a run that
 * reached it, and the time of the last event if the events ran out first. */
KW_API double kw_final_time(const kw_report *report);

KW_API void kw_report_count(kw_report *report, const char *name, uint64_t value);
/* NaN reports that the value was not measured. */
KW_API void kw_report_real(kw_report *report, const char *name, double value);
KW_API void kw_report_text(kw_report *report, const char *name, const char *value);

/* Sets a cell in that LP's row of --lp-stats, and adds the column if it is new. */
KW_API void kw_report_lp(kw_report *report, uint32_t lp, const char *column, double value);

/* Makes the run a model error, for example when the model cannot write its output. An earlier
 * failure takes precedence. */
KW_API void kw_report_failure(kw_report *report, const char *format, ...) KW_PRINTF(2);

/* Where the compiler cannot find padding, the kernel works out which bytes could be. */
KW_API void kw_guess_padding_(void *mask, size_t size, size_t alignment);
#define KW_GUESS_PADDING_(mask) kw_guess_padding_(mask, sizeof *(mask), __alignof__(*(mask)))
#if !__has_builtin(__builtin_clear_padding)
#define KW_CLEAR_PADDING(mask) KW_GUESS_PADDING_(mask)
#elif !defined(__cplusplus)
#define KW_CLEAR_PADDING(mask) __builtin_clear_padding(mask)
#else /* In C++, the built-in cannot find the padding of a type that holds a container. */
extern "C++" {
template <class T, bool = __is_trivially_copyable(T)> struct kw_padding_ {
    static void clear(T *mask)
    {
        __builtin_clear_padding(mask);
    }
};
template <class T> struct kw_padding_<T, false> {
    static void clear(T *mask)
    {
        KW_GUESS_PADDING_(mask);
    }
};
}
#define KW_CLEAR_PADDING(mask) kw_padding_<__typeof__(*(mask))>::clear(mask)
#endif
#define KW_SKIP_PADDING(type, mask)                                                                \
    do {                                                                                           \
        __typeof__(type) *kw_mask_ = (__typeof__(type) *)(mask);                                   \
        if (kw_mask_)                                                                              \
            KW_CLEAR_PADDING(kw_mask_);                                                            \
    } while (0)

#endif
