#include "compat/ross/flags.h"

#include "compat/ross/fatal.h"
#include "compat/ross/options.h"
#include "compat/ross/variables.h"

static int32_t seeds[4];
static double unused;

static const tw_optdef working[] = {
    TWOPT_UINT("synch", g_tw_synchronization_protocol,
               "1 is sequential; 2, 3 and 5 run on threads; 4 and 6 check the reverse handlers"),
    TWOPT_DOUBLE("end", g_tw_ts_end, "Events before this virtual time run"),
    TWOPT_DOUBLE("cons-lookahead", g_tw_lookahead, "Sets g_tw_lookahead, for --use-lookahead"),
    TWOPT_UINT("rng-seed1", seeds[0], "The first of four numbers that seed the streams"),
    TWOPT_UINT("rng-seed2", seeds[1], "The second"),
    TWOPT_UINT("rng-seed3", seeds[2], "The third"),
    TWOPT_UINT("rng-seed4", seeds[3], "The fourth"),
    TWOPT_END(),
};

#define UNUSED(name) TWOPT_DOUBLE(name, unused, NULL)

static const tw_optdef needless[] = {
    TWOPT_UINT("nkp", nkp_per_pe, NULL),
    TWOPT_UINT("batch", g_tw_mblock, NULL),
    TWOPT_UINT("gvt-interval", g_tw_gvt_interval, NULL),
    TWOPT_UINT("extramem", g_tw_events_per_pe_extra, NULL),
    TWOPT_UINT("buddy-size", g_tw_buddy_alloc, NULL),
    TWOPT_ULONGLONG("max-opt-lookahead", g_tw_max_opt_lookahead, NULL),
    UNUSED("lz4-knob"),
    UNUSED("avl-size"),
    UNUSED("read-buffer"),
    UNUSED("send-buffer"),
    UNUSED("report-interval"),
    UNUSED("clock-rate"),
    UNUSED("core-rng-seed1"),
    UNUSED("core-rng-seed2"),
    UNUSED("core-rng-seed3"),
    UNUSED("core-rng-seed4"),
    TWOPT_END(),
};

static const tw_optdef refused[] = {
    UNUSED("engine-stats"),
    UNUSED("model-stats"),
    UNUSED("event-trace"),
    UNUSED("num-gvt"),
    UNUSED("rt-interval"),
    UNUSED("vt-interval"),
    UNUSED("vt-samp-end"),
    UNUSED("pe-data"),
    UNUSED("kp-data"),
    UNUSED("lp-data"),
    UNUSED("stats-prefix"),
    UNUSED("stats-path"),
    UNUSED("buffer-size"),
    UNUSED("disable-output"),
    UNUSED("buffer-free"),
    UNUSED("sample-count"),
    TWOPT_END(),
};

const tw_optdef *const kw_ross_flags[FLAG_KINDS] = {working, needless, refused};

void kw_ross_set_flag(enum flag_kind kind, const tw_optdef *row, const char *text)
{
    if (kind == FLAG_REFUSED && !(text && strcmp(text, "0") == 0))
        kw_ross_die(CODE_USAGE,
                    "--%s is part of ROSS's instrumentation, which Kneewarp does not support; see "
                    "--trace, --event-log, --pe-stats and --lp-stats",
                    row->name);
    kw_ross_set_option(row, text);
    if (kind == FLAG_NEEDLESS)
        kw_ross_note("note: --%s is a setting of ROSS's engine, and Kneewarp does not use it",
                     row->name);
}

const int32_t *kw_ross_given_seeds(void)
{
    const int given = (seeds[0] != 0) + (seeds[1] != 0) + (seeds[2] != 0) + (seeds[3] != 0);
    if (given % 4 != 0)
        kw_ross_die(CODE_USAGE, "give all four of --rng-seed1 to --rng-seed4, and none as 0");
    return given ? seeds : g_tw_rng_seed;
}
