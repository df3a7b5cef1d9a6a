#include "kernel/transports/channels.h"

#include "base/os/os.h"
#include <stdatomic.h>
#include <stdlib.h>

/* A channel is a chain of segments. A segment has SLOTS_PER_PE slots divided by the number of PEs,
 * which bounds the memory, since every pair of PEs that communicates keeps a segment. */
enum {
    SLOTS_PER_PE = 2048,
    LEAST_SLOTS = 16,
    ENDS_PER_LINE_PAIR = 8,
    MOST_POLLED = 16, /* With up to this many PEs, a receiver polls every channel. */
    FLAGS_PER_WORD = 64,
    WORDS_PER_LINE_PAIR = 16
};

struct slot {
    /* The slot holds an event or, if it is the last of its segment, the next segment. It is NULL
     * until filled. The sender's release pairs with the receiver's acquire, and publishes `time`
     * and the event. */
    void *_Atomic content;
    double time;
};

struct channel_end {
    struct slot *next, *last;
};

static size_t table_bytes(const struct channels *channels)
{
    return channels->count * channels->row *
               (sizeof(struct slot) + 2 * sizeof(struct channel_end)) +
           channels->count * channels->mail_flag_row * sizeof(uint64_t);
}

bool channels_init(struct channels *channels, uint32_t count)
{
    *channels = (struct channels){.count = count,
                                  .segment_slots = MAX(SLOTS_PER_PE / count, LEAST_SLOTS),
                                  .row = round_up(count, ENDS_PER_LINE_PAIR)};
    if (count > MOST_POLLED)
        channels->mail_flag_row =
            round_up(count, (size_t)FLAGS_PER_WORD * WORDS_PER_LINE_PAIR) / FLAGS_PER_WORD;
    channels->heads = os_map(table_bytes(channels));
    if (!channels->heads)
        return false;
    const size_t row = channels->row;
    channels->ins = (struct channel_end *)(channels->heads + count * row);
    channels->outs = channels->ins + count * row;
    if (channels->mail_flag_row)
        channels->mail_flags = (_Atomic uint64_t *)(channels->outs + count * row);
    for (size_t to = 0; to < count; to++) {
        for (size_t from = 0; from < count; from++) {
            struct slot *head = &channels->heads[to * row + from];
            channels->ins[from * row + to] = (struct channel_end){head, head};
            channels->outs[to * row + from] = (struct channel_end){head, head};
        }
    }
    return true;
}

static struct channel_end start_of(const struct channels *channels, struct slot *segment)
{
    return (struct channel_end){segment, segment + channels->segment_slots - 1};
}

/* Returns the segment that the receiver is reading, or NULL if it is still at the channel's
 * head. */
static struct slot *segment_of(const struct channels *channels, size_t channel)
{
    struct slot *last = channels->outs[channel].last;
    return last == &channels->heads[channel] ? NULL : last + 1 - channels->segment_slots;
}

void channels_destroy(struct channels *channels)
{
    if (!channels->heads)
        return;
    for (size_t channel = 0; channel < channels->count * channels->row; channel++) {
        const struct slot *link = channels->outs[channel].last;
        struct slot *segment = link ? link->content : NULL;
        free(link ? segment_of(channels, channel) : NULL);
        while (segment) {
            struct slot *next = start_of(channels, segment).last->content;
            free(segment);
            segment = next;
        }
    }
    os_unmap(channels->heads, table_bytes(channels));
}

static void flag_mail(const struct channels *channels, size_t from, size_t to)
{
    atomic_fetch_or_explicit(
        &channels->mail_flags[to * channels->mail_flag_row + from / FLAGS_PER_WORD],
        UINT64_C(1) << from % FLAGS_PER_WORD, memory_order_release);
}

void channels_send(const struct channels *channels, uint32_t from, const struct envelope *envelopes,
                   size_t count, struct escape *escape)
{
    struct channel_end *ins = &channels->ins[from * channels->row];
    escape_unless_room(escape, count * sizeof(struct slot));
    for (size_t i = 0; i < count; i++) {
        struct channel_end *in = &ins[envelopes[i].to];
        if (unlikely(in->next == in->last)) {
            struct slot *segment =
                escape_unless(escape, calloc(channels->segment_slots, sizeof *segment));
            atomic_store_explicit(&in->last->content, segment, memory_order_release);
            *in = start_of(channels, segment);
        }
        struct slot *slot = in->next++;
        slot->time = envelopes[i].message.time;
        atomic_store_explicit(&slot->content, envelopes[i].message.event, memory_order_release);
    }
    for (size_t i = 0; channels->mail_flags && i < count; i++)
        if (i == 0 || envelopes[i].to != envelopes[i - 1].to)
            flag_mail(channels, from, envelopes[i].to);
}

static ALWAYS_INLINE size_t drain(const struct channels *channels, size_t channel,
                                  struct message *messages, size_t capacity)
{
    struct channel_end *out = &channels->outs[channel];
    size_t count = 0;
    while (count < capacity) {
        void *content = atomic_load_explicit(&out->next->content, memory_order_acquire);
        if (!content)
            break;
        if (likely(out->next != out->last)) {
            messages[count++] = (struct message){.event = content, .time = out->next++->time};
        } else {
            free(segment_of(channels, channel));
            *out = start_of(channels, content);
        }
    }
    return count;
}

static NOINLINE size_t drain_flagged(const struct channels *channels, size_t to,
                                     struct message *messages, size_t capacity)
{
    size_t count = 0;
    for (size_t first = 0; first < channels->count && count < capacity; first += FLAGS_PER_WORD) {
        _Atomic uint64_t *word =
            &channels->mail_flags[to * channels->mail_flag_row + first / FLAGS_PER_WORD];
        if (!atomic_load_explicit(word, memory_order_relaxed))
            continue;
        for (uint64_t flagged = atomic_exchange_explicit(word, 0, memory_order_acquire); flagged;
             flagged &= flagged - 1) {
            const size_t from = first + (size_t)__builtin_ctzll(flagged);
            count += drain(channels, to * channels->row + from, messages + count, capacity - count);
            if (count == capacity)
                /* The channel may hold more messages, so its flag is set again. */
                flag_mail(channels, from, to);
        }
    }
    return count;
}

size_t channels_receive(const struct channels *channels, uint32_t to, struct message *messages,
                        size_t capacity)
{
    if (channels->mail_flags)
        return drain_flagged(channels, to, messages, capacity);
    size_t count = 0;
    for (size_t from = 0; from < channels->count; from++)
        count += drain(channels, to * channels->row + from, messages + count, capacity - count);
    return count;
}
