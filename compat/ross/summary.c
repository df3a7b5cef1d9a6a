#include "compat/ross/summary.h"

#include "compat/ross/addresses.h"

static uint64_t mixed(uint64_t hash, uint64_t word)
{
    return kw_random_bits(&(kw_rng){hash, word});
}

void kw_ross_summarise(const struct slot *slot)
{
    const size_t size = slot->lp.type->state_sz;
    uint64_t hash = 0;
    for (size_t at = 0; at < size; at += WORD_BYTES)
        hash = mixed(hash, kw_ross_data_word(slot->lp.cur_state, size, at));
    for (unsigned i = 0; i < kw_ross_lps.streams; i++)
        hash = mixed(hash, (uint32_t)slot->streams[i].Cg[0]);
    slot->summary->state = hash;
}

/* Hashes the event's time and the first byte of each word of its message that is not a pointer. The
 * other bytes may be uninitialised padding from the stack, but padding does not start a word. */
uint64_t kw_ross_hash_message(const kw_context *context)
{
    uint64_t hash;
    memcpy(&hash, &context->now, sizeof hash);
    for (size_t at = 0; at < context->payload_size; at += WORD_BYTES)
        if (!kw_ross_is_pointer(context->payload, context->payload_size, at))
            hash = mixed(hash, ((const uint8_t *)context->payload)[at]);
    return hash;
}
