#include "compat/ross/variables.h"

tw_synch g_tw_synchronization_protocol = NO_SYNCH;
double g_tw_ts_end = 100000;
unsigned g_tw_sim_started;

static tw_pe only_rank;
tw_pe *g_tw_pe = &only_rank;
tw_peid g_tw_mynode, g_tw_masternode, g_tw_npe = 1;

tw_lpid g_tw_nlp, g_tw_total_lps, g_tw_lp_offset;
tw_kpid g_tw_nkp = 1;
__attribute__((weak)) unsigned nkp_per_pe = 16;
tw_lp **g_tw_lp;
tw_kp **g_tw_kp;
size_t g_tw_msg_sz;
tw_lptype *g_tw_lp_types;
tw_typemap_f g_tw_lp_typemap = map_onetype;
tw_lp_map g_tw_mapping = LINEAR;
map_custom_f g_tw_custom_initial_mapping;
map_local_f g_tw_custom_lp_global_to_local_map;

tw_seed g_tw_rng_seed;
unsigned g_tw_nRNG_per_lp = 1;
tw_lpid g_tw_rng_default = 1;

unsigned long long g_tw_clock_rate = 1000000000;

double g_tw_lookahead = 0.005;
unsigned g_tw_events_per_pe = 2048, g_tw_events_per_pe_extra, g_tw_mblock = 16,
         g_tw_gvt_interval = 16, g_tw_gvt_threshold = 1000, g_tw_memory_nqueues, g_tw_buddy_alloc;
unsigned long long g_tw_max_opt_lookahead = ULLONG_MAX;

st_model_types *g_st_model_types;
int g_st_ev_trace, g_st_model_stats, g_st_engine_stats, g_st_use_analysis_lps;

tw_lpid map_onetype(tw_lpid gid)
{
    (void)gid;
    return 0;
}

void tw_pe_settype(const tw_petype *type)
{
    only_rank.type = *type;
}
