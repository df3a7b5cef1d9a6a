#include "compat/ross/lps.h"

#include "compat/ross/fatal.h"
#include "compat/ross/old_types.h"
#include "compat/ross/variables.h"
#include <kneewarp/model.h>

struct lps kw_ross_lps;

static size_t rounded(size_t size, size_t unit)
{
    return (size + unit - 1) / unit * unit;
}

static void *take_lines(const char *purpose, size_t bytes)
{
    char *block = tw_calloc(TW_LOC, purpose, bytes + LINE_BYTES, 1);
    return block + -(uintptr_t)block % LINE_BYTES;
}

static void check_number(const char *call, const char *kind, uint64_t id, uint64_t count)
{
    if (id >= count)
        kw_ross_die(CODE_ERROR, "%s was given %s %" PRIu64 ", but tw_define_lps has made %" PRIu64,
                    call, kind, id, count);
}

static tw_lp *placed_lp(const char *call, tw_lpid id)
{
    check_number(call, "LP", id, kw_ross_lps.count);
    if (!g_tw_lp[id])
        kw_ross_die(CODE_ERROR, "%s: the mapping has not called tw_lp_onpe for LP %" PRIu64, call,
                    id);
    return g_tw_lp[id];
}

tw_lp *tw_getlp(tw_lpid id)
{
    return placed_lp(__func__, id);
}

tw_lp *tw_getlocal_lp(tw_lpid gid)
{
    if (g_tw_mapping == CUSTOM && g_tw_custom_lp_global_to_local_map)
        return g_tw_custom_lp_global_to_local_map(gid);
    return placed_lp(__func__, gid);
}

/* The size of the KP table is kept here, because a mapping may change g_tw_nkp after the table is
 * made. */
static tw_kpid kp_count;
static tw_kp *kps;

tw_kp *tw_getkp(tw_kpid id)
{
    check_number(__func__, "KP", id, kp_count);
    return g_tw_kp[id];
}

void kw_ross_place_kp(tw_kpid id)
{
    check_number("tw_kp_onpe", "KP", id, kp_count);
    g_tw_kp[id] = &kps[id];
    kps[id].id = id;
    kps[id].pe = g_tw_pe;
}

void kw_ross_place_lp(tw_lpid id, tw_lpid gid)
{
    check_number("tw_lp_onpe", "LP", id, kw_ross_lps.count);
    if (g_tw_lp[id])
        kw_ross_die(CODE_ERROR, "tw_lp_onpe was called twice for LP %" PRIu64, id);
    struct slot *slot = slot_at((uint32_t)id);
    slot->lp = (tw_lp){.id = id, .gid = gid, .pe = g_tw_pe, .rng = slot->streams};
    g_tw_lp[id] = &slot->lp;
}

void tw_lp_onkp(tw_lp *lp, tw_kp *kp)
{
    if (!lp || !kp)
        kw_ross_die(CODE_ERROR, "tw_lp_onkp must follow tw_lp_onpe and tw_kp_onpe");
    lp->kp = kp;
    kp->lp_count++;
}

void kw_ross_seed_lp(tw_lp *lp, unsigned streams)
{
    if (streams > kw_ross_lps.streams)
        kw_ross_die(CODE_ERROR,
                    "tw_rand_init_streams was asked for %u streams, but g_tw_nRNG_per_lp was %u in "
                    "tw_define_lps",
                    streams, kw_ross_lps.streams);
    lp->rng = slot_at((uint32_t)lp->id)->streams;
    for (unsigned i = 0; i < streams; i++)
        kw_ross_seed_stream(&lp->rng[i], lp->gid * kw_ross_lps.streams + i);
}

static void map_in_order(void)
{
    const tw_lpid each = (g_tw_nlp + kp_count - 1) / kp_count;
    for (tw_kpid id = 0; id < kp_count; id++)
        kw_ross_place_kp(id);
    for (tw_lpid id = 0; id < g_tw_nlp; id++) {
        kw_ross_place_lp(id, id);
        tw_lp_onkp(g_tw_lp[id], g_tw_kp[g_tw_mapping == LINEAR ? id / each : id % kp_count]);
    }
}

void tw_define_lps(tw_lpid count, size_t message_size)
{
    struct lps *lps = &kw_ross_lps;
    if (count == 0 || count > KW_MAX_LPS)
        kw_ross_die(CODE_USAGE,
                    "tw_define_lps was given %" PRIu64 " LPs; it takes from 1 to %" PRIu32, count,
                    KW_MAX_LPS);
    if (lps->count)
        kw_ross_die(CODE_ERROR, "tw_define_lps was called twice");
    g_tw_nlp = g_tw_total_lps = lps->count = (uint32_t)count;
    g_tw_msg_sz = message_size;
    g_tw_nkp = kp_count = g_tw_nkp > 1 ? g_tw_nkp : ROSS_MAX(nkp_per_pe, 1);
    lps->streams = g_tw_nRNG_per_lp;
    lps->slot_bytes =
        rounded(offsetof(struct slot, streams) + lps->streams * sizeof(tw_rng_stream), LINE_BYTES);
    lps->slots = take_lines("LPs", count * lps->slot_bytes);
    g_tw_lp = tw_calloc(TW_LOC, "LPs", sizeof(tw_lp *), count);
    g_tw_kp = tw_calloc(TW_LOC, "KPs", sizeof(tw_kp *), kp_count);
    kps = tw_calloc(TW_LOC, "KPs", sizeof *kps, kp_count);

    if (g_tw_mapping != CUSTOM)
        map_in_order();
    else if (g_tw_custom_initial_mapping)
        g_tw_custom_initial_mapping();
    else
        kw_ross_die(CODE_ERROR, "a CUSTOM mapping needs g_tw_custom_initial_mapping");
    for (tw_lpid id = 0; id < count; id++)
        kw_ross_seed_lp(placed_lp(__func__, id), lps->streams);
}

void tw_lp_settype(tw_lpid id, tw_lptype *type)
{
    placed_lp(__func__, id)->type = type;
}

void tw_lp_setup_types(void)
{
    if (!g_tw_lp_types || !g_tw_lp_typemap)
        kw_ross_die(CODE_ERROR, "tw_lp_setup_types needs g_tw_lp_types and g_tw_lp_typemap");
    for (tw_lpid id = 0; id < kw_ross_lps.count; id++)
        g_tw_lp[id]->type = &g_tw_lp_types[g_tw_lp_typemap(g_tw_lp[id]->gid)];
}

static size_t state_bytes(const tw_lp *lp)
{
    if (lp->type->state_sz > PTRDIFF_MAX / KW_MAX_LPS)
        kw_ross_die(CODE_USAGE, "the state of LP %" PRIu64 " is larger than 8 GiB", lp->gid);
    return lp->cur_state ? 0 : rounded(lp->type->state_sz, _Alignof(max_align_t));
}

static void give_states(void)
{
    size_t total = 0;
    for (uint32_t id = 0; id < kw_ross_lps.count; id++) {
        tw_lp *lp = &slot_at(id)->lp;
        if (!lp->type)
            kw_ross_die(CODE_ERROR, "LP %" PRIu64 " has no type; call tw_lp_settype", lp->gid);
        lp->type = kw_ross_current_type(lp->type);
        total += state_bytes(lp);
    }
    char *next = take_lines("states", total);
    for (uint32_t id = 0; id < kw_ross_lps.count; id++) {
        tw_lp *lp = &slot_at(id)->lp;
        const size_t bytes = state_bytes(lp);
        lp->cur_state = lp->cur_state ? lp->cur_state : next;
        next += bytes;
    }
}

static int compare_gid(const void *gid, const void *id)
{
    const tw_lpid a = *(const tw_lpid *)gid, b = slot_at(*(const uint32_t *)id)->lp.gid;
    return (a > b) - (a < b);
}

static int compare_ids(const void *one, const void *other)
{
    return compare_gid(&slot_at(*(const uint32_t *)one)->lp.gid, other);
}

static void index_gids(void)
{
    struct lps *lps = &kw_ross_lps;
    bool same = true;
    lps->gids_are_dense = true;
    for (uint32_t id = 0; id < lps->count; id++) {
        same &= slot_at(id)->lp.gid == id;
        lps->gids_are_dense &= slot_at(id)->lp.gid < lps->count;
    }
    lps->numbered = same ? lps->count : 0;
    if (same)
        return;
    lps->by_gid = tw_calloc(TW_LOC, "LPs", sizeof *lps->by_gid, lps->count);
    for (uint32_t id = 0; id < lps->count; id++)
        lps->by_gid[lps->gids_are_dense ? slot_at(id)->lp.gid : id] = id;
    if (!lps->gids_are_dense)
        qsort(lps->by_gid, lps->count, sizeof *lps->by_gid, compare_ids);
    for (uint32_t id = 0; id < lps->count; id++)
        if (id_of(slot_at(id)->lp.gid) != id)
            kw_ross_die(CODE_ERROR, "the mapping gave two LPs the gid %" PRIu64,
                        slot_at(id)->lp.gid);
}

uint32_t kw_ross_search_lps(tw_lpid gid)
{
    const struct lps *lps = &kw_ross_lps;
    if (lps->gids_are_dense)
        return gid < lps->count ? lps->by_gid[gid] : NO_LP;
    const uint32_t *id = bsearch(&gid, lps->by_gid, lps->count, sizeof *id, compare_gid);
    return id ? *id : NO_LP;
}

void kw_ross_complete_lps(void)
{
    if (kw_ross_lps.count == 0)
        kw_ross_die(CODE_ERROR, "tw_run must follow tw_define_lps");
    give_states();
    index_gids();
}
