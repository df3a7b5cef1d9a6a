#include "kernel/mapping/refine.h"

#include <stdlib.h>

enum {
    /* LPs move in *runs* of consecutive ids. Runs are made long enough to have this many sampled
     * events each on average, or their measured loads would be mostly chance. */
    SAMPLES_PER_RUN = 4,
    PASSES = 2 /* The number of sweeps over all the LPs. A third seldom finds more than noise. */
};

/* The communication graph. Its vertices are runs of consecutive LPs, and its edges are sampled
 * messages. */
struct graph {
    uint32_t runs, grain, pes;
    uint16_t *table;
    double *seconds;
    /* Where each run's entries in `neighbours` end. They start where the previous run's entries
     * end. */
    uint32_t *ends;
    uint32_t *neighbours;
    double message;
    double loads[MAX_PES];
    /* The edges from the run being placed to each PE. All are 0 between calls of `place`. */
    uint32_t links[MAX_PES];
};

static void build(struct graph *graph, const struct survey *survey)
{
    const struct sampled_event *const end = survey->events + survey->count;
    for (uint32_t run = 0; run < graph->runs; run++)
        graph->table[run] = survey->owners[(size_t)run * graph->grain];
    for (const struct sampled_event *event = survey->events; event < end; event++) {
        const uint32_t to = event->lp / graph->grain, from = event->sender / graph->grain;
        const double message = graph->table[to] == graph->table[from] ? 0 : graph->message;
        graph->seconds[to] += event->seconds;
        graph->loads[graph->table[to]] += event->seconds + message;
        graph->loads[graph->table[from]] += message;
        graph->ends[to] += to != from;
        graph->ends[from] += to != from;
    }
    for (uint32_t run = 0, start = 0; run < graph->runs; run++) {
        const uint32_t degree = graph->ends[run];
        graph->ends[run] = start;
        start += degree;
    }
    for (const struct sampled_event *event = survey->events; event < end; event++) {
        const uint32_t to = event->lp / graph->grain, from = event->sender / graph->grain;
        if (to == from)
            continue;
        graph->neighbours[graph->ends[to]++] = from;
        graph->neighbours[graph->ends[from]++] = to;
    }
}

/* Returns the load that a run of LPs adds to a PE: its work and its messages, less the cost at
 * both ends of the messages that become local. */
static double added_load(const struct graph *graph, uint32_t run, uint32_t degree, uint32_t pe)
{
    return graph->seconds[run] + graph->message * ((double)degree - 2.0 * graph->links[pe]);
}

static uint32_t least_loaded(const struct graph *graph)
{
    uint32_t least = 0;
    for (uint32_t pe = 1; pe < graph->pes; pe++)
        least = graph->loads[pe] < graph->loads[least] ? pe : least;
    return least;
}

/* Moves a run of LPs to the best of its own PE, its neighbours' PEs and `idle`. Returns true if
 * the run moved. */
static bool place(struct graph *graph, uint32_t run, uint32_t idle)
{
    const uint32_t first = run ? graph->ends[run - 1] : 0, degree = graph->ends[run] - first;
    const uint32_t *neighbours = graph->neighbours + first, home = graph->table[run];
    for (uint32_t i = 0; i < degree; i++)
        graph->links[graph->table[neighbours[i]]]++;
    const double staying = added_load(graph, run, degree, home);
    graph->loads[home] -= staying;
    /* One sampled message may be chance, so a move must gain more than one message costs. */
    double least = (staying - graph->message) * (2 * graph->loads[home] + staying);
    uint32_t best = home;
    for (uint32_t i = 0; i <= degree; i++) {
        const uint32_t pe = i < degree ? graph->table[neighbours[i]] : idle;
        const double added = added_load(graph, run, degree, pe),
                     rise = added * (2 * graph->loads[pe] + added);
        if (rise < least) {
            least = rise;
            best = pe;
        }
    }
    graph->loads[best] += added_load(graph, run, degree, best);
    graph->table[run] = (uint16_t)best;
    for (uint32_t i = 0; i < degree; i++)
        graph->links[graph->table[neighbours[i]]] = 0;
    return best != home;
}

struct layout refine(const struct survey *survey, uint64_t *steps)
{
    const uint64_t most_runs = MAX(survey->count / SAMPLES_PER_RUN, 1);
    const uint32_t grain = (uint32_t)((survey->lps + most_runs - 1) / most_runs);
    const uint32_t runs = (survey->lps + grain - 1) / grain;
    struct graph graph = {runs,
                          grain,
                          survey->pes,
                          .table = calloc(runs, sizeof *graph.table),
                          .seconds = calloc(runs, sizeof *graph.seconds),
                          .ends = calloc(runs, sizeof *graph.ends),
                          .neighbours = calloc(2 * survey->count + 1, sizeof *graph.neighbours),
                          .message = survey->message_seconds};
    if (graph.table && graph.seconds && graph.ends && graph.neighbours) {
        build(&graph, survey);
        uint32_t idle = least_loaded(&graph);
        for (uint32_t turn = 0; turn < PASSES * runs; turn++)
            if (place(&graph, turn % runs, idle))
                idle = least_loaded(&graph);
        *steps += (2 + PASSES) * survey->count;
    } else {
        free(graph.table);
        graph.table = NULL;
    }
    free(graph.seconds);
    free(graph.ends);
    free(graph.neighbours);
    return (struct layout){grain, graph.table};
}
