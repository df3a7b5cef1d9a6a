#include "tests/support/generated_heap.h"

void declare_hoard(kw_setup *setup, bool marked)
{
    kw_declare_heap(setup, (size_t)2 * HOARD_BLOCKS * HOARD_LARGEST);
    if (marked)
        kw_declare_heap_marks(setup);
}

static bool is_whole(const struct piece *piece)
{
    return piece->size == 0 || (piece->bytes[0] == piece->fill &&
                                memcmp(piece->bytes, piece->bytes + 1, piece->size - 1) == 0);
}

bool hoard_is_whole(const struct hoard *hoard)
{
    for (size_t i = 0; i < HOARD_BLOCKS; i++)
        if (!is_whole(&hoard->pieces[i]))
            return false;
    return true;
}

uint64_t hoard_bytes(const struct hoard *hoard)
{
    uint64_t bytes = 0;
    for (size_t i = 0; i < HOARD_BLOCKS; i++)
        bytes += hoard->pieces[i].size;
    return bytes;
}

static void release(struct piece *piece)
{
    kw_heap_free(piece->bytes);
    *piece = (struct piece){0};
}

static void change(kw_context *context, kw_rng *rng, struct piece *piece, bool marked)
{
    const uint32_t action = kw_random_below(rng, 4);
    const uint32_t size = kw_random_below(rng, HOARD_LARGEST) >> kw_random_below(rng, 8);
    if (action < 2)
        release(piece);
    if (action == 0)
        return;
    const bool fresh = !piece->bytes;
    if (action < 3 || !piece->bytes) {
        piece->bytes = piece->bytes ? kw_heap_resize(piece->bytes, size) : kw_heap_alloc(size);
        piece->size = size < piece->size ? size : piece->size;
        if (!is_whole(piece))
            kw_fail(context, "a resize lost bytes");
        piece->size = size;
    }
    piece->fill = kw_random_below(rng, 256);
    if (!fresh && marked)
        kw_touch(context, piece->bytes, piece->size);
    memset(piece->bytes, (int)piece->fill, piece->size);
}

uint64_t use_hoard(kw_context *context, uint64_t seed, struct hoard *hoard, bool marked)
{
    kw_rng rng = {.key = seed};
    if (!hoard_is_whole(hoard))
        kw_fail(context, "a damaged heap");
    if (kw_random_below(&rng, 10) == 0)
        for (size_t i = 0; i < HOARD_BLOCKS; i++)
            release(&hoard->pieces[i]);
    for (uint32_t left = kw_random_below(&rng, 4); left > 0; left--)
        change(context, &rng, &hoard->pieces[kw_random_below(&rng, HOARD_BLOCKS)], marked);
    return hoard_bytes(hoard);
}
