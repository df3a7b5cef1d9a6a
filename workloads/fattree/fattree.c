/* This model is a three-level fat-tree network with credit flow control, acknowledgements and
 * retransmission. */
#include "workloads/fattree/network.h"

#define AT(field) offsetof(struct fattree, field)
static const kw_option options[] = {
    {"ports", KW_OPTION_COUNT, AT(ports), "8", 2, 64,
     .help = "Ports of a router, an even number; there are ports^3 / 4 terminals"},
    {"credits", KW_OPTION_COUNT, AT(credits), "4", 1, 64,
     .help = "Packets that a link's receiver has room for"},
    {"gap", KW_OPTION_REAL, AT(gap), "200", 1e-3, 1e9,
     .help = "Mean nanoseconds between a terminal's new packets"},
    {"packets", KW_OPTION_COUNT, AT(packets), "0", 0, 1e15,
     .help = "Packets that each terminal generates; 0 for no limit"},
    {"large", KW_OPTION_REAL, AT(large), "0.02", 0, 1,
     .help = "Chance that a packet carries 4,096 bytes, and not 64"},
    {"latency", KW_OPTION_REAL, AT(latency), "50", 1e-3, 1e9,
     .help = "Nanoseconds that a signal takes along a link"},
    {"bandwidth", KW_OPTION_REAL, AT(bandwidth), "12.5", 1e-3, 1e3,
     .help = "Bytes that a link sends in a nanosecond"},
    {"timeout", KW_OPTION_REAL, AT(timeout), "50000", 1, 1e12,
     .help = "Nanoseconds without an acknowledgement before a packet is sent again"},
    {"keep-timers", KW_OPTION_FLAG, AT(keep_timers),
     .help = "Never cancel a timer, but ignore it if its packet has been acknowledged"},
    {0},
};

static void fattree_setup(kw_setup *setup, void *params)
{
    struct fattree *tree = params;
    if (tree->ports % 2) {
        kw_refuse(setup, "--ports must be even, since half of them face up");
        return;
    }
    const uint32_t half = (uint32_t)tree->ports / 2, edges = 2 * half * half;
    tree->half = half;
    tree->terminals = edges * half;
    tree->first_aggregation = tree->terminals + edges;
    tree->first_core = tree->first_aggregation + edges;
    tree->lps = tree->first_core + half * half;
    tree->depth = (uint32_t)(tree->ports * tree->credits);

    const kw_lp_type terminal = {.name = "terminal",
                                 .state_size = sizeof(struct terminal),
                                 .init = fattree_terminal_init,
                                 .event = fattree_terminal_event};
    const kw_lp_type router = {.name = "router",
                               .state_size = fattree_router_size(tree),
                               .init = fattree_router_init,
                               .event = fattree_router_event,
                               .marks = true};
    kw_declare_lps(setup, tree->lps);
    kw_declare_lookahead(setup, fattree_least_delay(tree));
    kw_declare_parallel_init(setup);
    kw_declare_type(setup, &terminal, 0, tree->terminals);
    kw_declare_type(setup, &router, tree->terminals, tree->lps - tree->terminals);
    kw_declare_payload(setup, sizeof(struct message));
    if (!tree->keep_timers)
        kw_declare_timers(setup);
}

/* Maps LPs to PEs by cutting each level of the tree into equal blocks. That keeps the terminals and
 * routers of one pod (a subtree below the core) together. */
static uint32_t fattree_map(const void *params, uint32_t lp, uint32_t pes)
{
    const struct fattree *tree = params;
    const uint32_t starts[] = {0, tree->terminals, tree->first_aggregation, tree->first_core,
                               tree->lps};
    const size_t level = (size_t)(lp >= starts[1]) + (lp >= starts[2]) + (lp >= starts[3]);
    return (uint32_t)((uint64_t)(lp - starts[level]) * pes / (starts[level + 1] - starts[level]));
}

static void fattree_finish(kw_report *report, const void *params)
{
    const struct fattree *tree = params;
    struct tally all = {0};
    for (uint32_t lp = 0; lp < tree->terminals; lp++) {
        const struct terminal *terminal = kw_final_state(report, lp);
        all.generated += terminal->tally.generated;
        all.transmitted += terminal->tally.transmitted;
        all.timeouts += terminal->tally.timeouts;
        all.acknowledged += terminal->tally.acknowledged;
        all.duplicate_acks += terminal->tally.duplicate_acks;
        all.received += terminal->tally.received;
        all.dropped += terminal->tally.dropped;
        all.bytes += terminal->tally.bytes;
        all.hops += terminal->tally.hops;
        all.round_trips += terminal->tally.round_trips;
    }
    kw_report_count(report, "generated", all.generated);
    kw_report_count(report, "transmitted", all.transmitted);
    kw_report_count(report, "received", all.received);
    kw_report_count(report, "received_bytes", all.bytes);
    kw_report_count(report, "dropped", all.dropped);
    kw_report_count(report, "acknowledged", all.acknowledged);
    kw_report_count(report, "duplicate_acks", all.duplicate_acks);
    kw_report_count(report, "timeouts", all.timeouts);
    kw_report_real(report, "mean_hops", (double)all.hops / (double)all.received);
    kw_report_real(report, "mean_round_trip", all.round_trips / (double)all.acknowledged);
}

const kw_model fattree_model = {
    .name = "fattree",
    .summary = "Packets cross a fat tree, with credits and retransmission timers",
    .options = options,
    .params_size = sizeof(struct fattree),
    .default_end = 400000,
    .setup = fattree_setup,
    .map = fattree_map,
    .finish = fattree_finish,
};
