#include "compat/ross/model.h"

#include "compat/ross/checking.h"
#include "compat/ross/handlers.h"
#include "compat/ross/lps.h"
#include "compat/ross/options.h"
#include "compat/ross/pass.h"
#include "compat/ross/quiet.h"
#include "compat/ross/summary.h"
#include <kneewarp/foreign.h>

enum {
    /* At most this many of an LP's random streams are saved before each event. Any further streams
     * must be restored by the reverse handler, as all streams are in ROSS. */
    MOST_SAVED_STREAMS = 16
};

static unsigned uses_lookahead;

void kw_ross_add_own_options(void)
{
    static const tw_optdef own[] = {
        TWOPT_FLAG("use-lookahead", uses_lookahead,
                   "Promise that every event for another LP has an offset of at least "
                   "g_tw_lookahead"),
        TWOPT_END()};
    tw_opt_add(own);
}

static uint32_t first_pe(const void *params, uint32_t lp, uint32_t pes)
{
    (void)params;
    return g_tw_mapping == ROUND_ROBIN ? lp % pes
                                       : (uint32_t)((uint64_t)lp * pes / kw_ross_lps.count);
}

kw_model kw_ross_model(void)
{
    kw_model model = {.name = program_invocation_short_name,
                      .summary = "A model written for ROSS",
                      .default_end = fmax(g_tw_ts_end, 0),
                      .map = first_pe,
                      .init = kw_ross_init,
                      .event = kw_ross_event,
                      .commit = kw_ross_commit,
                      .finish = kw_ross_finish};
    kw_ross_describe_options(&model);
    return model;
}

bool kw_ross_enter_pass(kw_setup *setup)
{
    if (!kw_rehearse_apart(setup))
        return false;
    if (kw_is_rehearsal(setup))
        kw_ross_leave_parents_files();
    if (kw_setup_traits(setup) & KW_PASS_CHECKS)
        g_tw_synchronization_protocol = OPTIMISTIC;
    return true;
}

bool kw_ross_find_irreversible(uint64_t *gid)
{
    for (uint32_t id = 0; id < kw_ross_lps.count; id++) {
        const tw_lp *lp = &slot_at(id)->lp;
        *gid = lp->gid;
        if (lp->type->event && !lp->type->revent)
            return true;
    }
    return false;
}

/* Whether a `commit` handler is missing or empty. Models often supply an empty function, and
 * detecting that saves the copy and the sort that ordered commits cost. */
static bool does_nothing(commit_f handler)
{
#if defined(__x86_64__)
    static const unsigned char landing[] = {0xf3, 0x0f, 0x1e, 0xfa}; /* The instruction endbr64. */
    static const unsigned char leave = 0xc3;                         /* The instruction ret. */
    const unsigned char *code;
    memcpy(&code, &handler, sizeof code);
    size_t at = 0;
    while (code && at < sizeof landing && code[at] == landing[at])
        at++;
    return !code || code[at == sizeof landing ? at : 0] == leave;
#else
    return !handler;
#endif
}

static void plan_pass(struct pass *pass, unsigned traits)
{
    const size_t unit = _Alignof(max_align_t);
    for (uint32_t id = 0; id < kw_ross_lps.count && !pass->commits; id++)
        pass->commits = !does_nothing(slot_at(id)->lp.type->commit);
    pass->undoes = traits & (KW_PASS_SPECULATES | KW_PASS_CHECKS);
    pass->digests = (traits & (KW_PASS_DIGESTS | KW_PASS_CHECKS)) == KW_PASS_DIGESTS;
    pass->locks = pass->commits && traits & KW_PASS_SPECULATES;
    pass->saved_streams = pass->undoes ? ROSS_MIN(kw_ross_lps.streams, MOST_SAVED_STREAMS) : 0;
    pass->message_offset = sizeof(struct note) + pass->saved_streams * sizeof(tw_rng_stream);
    pass->message_bytes = g_tw_msg_sz;
    pass->draft_bytes =
        sizeof(tw_event) + ROSS_MAX((g_tw_msg_sz + unit - 1) / unit * unit, SMALL_BYTES);
}

void kw_ross_declare(kw_setup *setup)
{
    struct pass *pass = &kw_ross_pass;
    const unsigned traits = kw_setup_traits(setup);
    plan_pass(pass, traits);
    uint64_t gid;
    if (pass->undoes && kw_ross_find_irreversible(&gid))
        kw_refuse(setup, "LP %" PRIu64 " has no reverse handler, so only --synch=1 can run it",
                  gid);

    kw_declare_foreign(setup, g_tw_ts_end, pass->undoes && (pass->commits || pass->attaches));
    kw_declare_commits_alone(setup);
    kw_declare_lps(setup, kw_ross_lps.count);
    if (uses_lookahead)
        kw_declare_lookahead(setup, g_tw_lookahead);
    const kw_lp_type type = {.name = "a ROSS model",
                             .state_size = pass->digests ? sizeof(struct summary) : 0,
                             .event = traits & KW_PASS_CHECKS ? kw_ross_check_event : kw_ross_event,
                             .reverse = kw_ross_reverse};
    kw_declare_type(setup, &type, 0, kw_ross_lps.count);
    void *mask = kw_declare_payload(setup, pass->message_bytes);
    /* A message may hold pointers, which differ between runs. So the kernel's digest skips the
     * message, and covers the hash in `struct summary` instead. */
    if (mask)
        memset(mask, 0, pass->message_bytes);
    kw_declare_note(setup, pass->message_offset + pass->message_bytes);
}
