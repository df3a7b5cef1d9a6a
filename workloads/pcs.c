/* This model is a personal communication services (PCS) network, in which portable phones take
 * calls and roam a torus of cells.
 *
 * An LP is a cell. A portable has no state apart from its one pending event. All its waiting times
 * are exponential, so whatever happens to it next can be drawn afresh after each event, and no
 * event has to be retracted. */
#include <kneewarp/model.h>

enum happening {
    CALL,      /* A call arrives for an idle portable. */
    MOVE_IN,   /* An idle portable enters this cell. The cell that it left needs no event. */
    BUSY_LINE, /* A call arrives for a portable that is already in a call. */
    HANG_UP,
    MOVE_OUT, /* A portable leaves during a call. HAND_OFF follows at once in the next cell. */
    HAND_OFF
};

struct pcs {
    uint64_t side, portables, channels;
    double move_mean, call_mean, idle_mean, grain;
    /* `setup` works these out for an idle and for a busy portable. Each `wait` is the mean time to
     * the portable's next event, and the others are cumulative chances of what that event is. */
    double idle_wait, idle_call, busy_wait, busy_hang_up, busy_stay;
};

struct cell {
    uint64_t channels_in_use, attempts, blocked, busy_lines, hand_offs, dropped;
};

struct portable {
    enum happening next;
};

#define AT(field) offsetof(struct pcs, field)
static const kw_option options[] = {
    {"side", KW_OPTION_COUNT, AT(side), "32", 1, 32768, .help = "Cells along a side of the torus"},
    {"portables", KW_OPTION_COUNT, AT(portables), "25", 1, 1e6,
     .help = "Portables that start in each cell"},
    {"channels", KW_OPTION_COUNT, AT(channels), "10", 0, 1e9, .help = "Channels per cell"},
    {"move-mean", KW_OPTION_REAL, AT(move_mean), "75", 1e-6, INFINITY,
     .help = "Mean minutes that a portable stays in a cell; inf for no movement"},
    {"call-mean", KW_OPTION_REAL, AT(call_mean), "3", 1e-6, 1e9,
     .help = "Mean minutes that a call lasts"},
    {"idle-mean", KW_OPTION_REAL, AT(idle_mean), "6", 1e-6, 1e9,
     .help = "Mean minutes until the next call for a portable"},
    {"grain", KW_OPTION_DURATION, AT(grain), "0s", .help = "Computation added to each event"},
    {0},
};

static void pcs_setup(kw_setup *setup, void *params)
{
    struct pcs *pcs = params;
    const double call = 1 / pcs->idle_mean, hang_up = 1 / pcs->call_mean, move = 1 / pcs->move_mean;
    const double idle = call + move, busy = hang_up + call + move;
    pcs->idle_wait = 1 / idle;
    pcs->idle_call = call / idle;
    pcs->busy_wait = 1 / busy;
    pcs->busy_hang_up = hang_up / busy;
    pcs->busy_stay = (hang_up + call) / busy;
    kw_declare_lps(setup, pcs->side * pcs->side);
    kw_declare_parallel_init(setup);
    kw_declare_state(setup, sizeof(struct cell));
    kw_declare_payload(setup, sizeof(struct portable));
    /* The note records whether the portable found no channel. */
    kw_declare_note(setup, sizeof(bool));
    kw_declare_marks(setup);
}

/* Returns the number of bands of columns to cut the grid into. It is near the square root of `pes`,
 * and divides `pes` if possible, so that each PE gets a whole rectangle. */
static uint64_t count_bands(uint32_t pes)
{
    const uint32_t root = (uint32_t)sqrt(pes);
    for (uint32_t bands = root; 3 * bands > 2 * root; bands--)
        if (pes % bands == 0)
            return bands;
    return root;
}

/* Maps cells to PEs. It numbers the cells down one band of columns and up the next, and gives each
 * PE an equal stretch of those numbers. */
static uint32_t pcs_map(const void *params, uint32_t lp, uint32_t pes)
{
    const uint64_t side = ((const struct pcs *)params)->side, bands = count_bands(pes);
    const uint64_t column = lp % side, band = column * bands / side;
    const uint64_t left = (band * side + bands - 1) / bands;
    const uint64_t right = ((band + 1) * side + bands - 1) / bands;
    const uint64_t row = band % 2 ? side - 1 - lp / side : lp / side;
    const uint64_t steps = left * side + row * (right - left) + column - left;
    return (uint32_t)(steps * pes / (side * side));
}

static uint32_t draw_neighbour(kw_context *context, const struct pcs *pcs)
{
    const uint32_t side = (uint32_t)pcs->side, way = kw_random_below(context->rng, 4);
    const uint32_t row = context->lp / side, column = context->lp % side;
    const uint32_t step = way % 2 ? 1 : side - 1;
    return way < 2 ? row * side + (column + step) % side : (row + step) % side * side + column;
}

static void schedule(kw_context *context, uint32_t cell, double delay, enum happening next)
{
    kw_send(context, cell, delay, &(struct portable){next}, sizeof(struct portable));
}

static void wait_idle(kw_context *context, const struct pcs *pcs)
{
    const double delay = kw_random_exponential(context->rng, pcs->idle_wait);
    if (kw_random_uniform(context->rng) < pcs->idle_call)
        schedule(context, context->lp, delay, CALL);
    else
        schedule(context, draw_neighbour(context, pcs), delay, MOVE_IN);
}

static void wait_busy(kw_context *context, const struct pcs *pcs)
{
    const double delay = kw_random_exponential(context->rng, pcs->busy_wait);
    const double draw = kw_random_uniform(context->rng);
    const enum happening in_cell = draw < pcs->busy_hang_up ? HANG_UP : BUSY_LINE;
    schedule(context, context->lp, delay, draw < pcs->busy_stay ? in_cell : MOVE_OUT);
}

static void add(kw_context *context, uint64_t *counter, int step)
{
    KW_TOUCH(context, *counter);
    *counter += (uint64_t)step;
}

static void seek_channel(kw_context *context, const struct pcs *pcs, uint64_t *failures)
{
    struct cell *cell = context->state;
    if (cell->channels_in_use < pcs->channels) {
        add(context, &cell->channels_in_use, 1);
        wait_busy(context, pcs);
    } else {
        add(context, failures, 1);
        *(bool *)context->note = true;
        wait_idle(context, pcs);
    }
}

static void pcs_init(kw_context *context)
{
    const struct pcs *pcs = context->params;
    for (uint64_t i = 0; i < pcs->portables; i++)
        wait_idle(context, pcs);
}

static void pcs_event(kw_context *context)
{
    const struct pcs *pcs = context->params;
    const struct portable *portable = context->payload;
    struct cell *cell = context->state;
    if (pcs->grain > 0)
        kw_work(context, pcs->grain);
    switch (portable->next) {
    case CALL:
        add(context, &cell->attempts, 1);
        seek_channel(context, pcs, &cell->blocked);
        break;
    case MOVE_IN:
        wait_idle(context, pcs);
        break;
    case BUSY_LINE:
        add(context, &cell->busy_lines, 1);
        wait_busy(context, pcs);
        break;
    case HANG_UP:
        add(context, &cell->channels_in_use, -1);
        wait_idle(context, pcs);
        break;
    case MOVE_OUT:
        add(context, &cell->channels_in_use, -1);
        schedule(context, draw_neighbour(context, pcs), 0, HAND_OFF);
        break;
    case HAND_OFF:
        add(context, &cell->hand_offs, 1);
        seek_channel(context, pcs, &cell->dropped);
        break;
    }
}

static void pcs_reverse(kw_context *context)
{
    const enum happening happening = ((const struct portable *)context->payload)->next;
    const bool refused = *(const bool *)context->note;
    struct cell *cell = context->state;
    if (happening == CALL) {
        cell->attempts--;
        --*(refused ? &cell->blocked : &cell->channels_in_use);
    } else if (happening == HAND_OFF) {
        cell->hand_offs--;
        --*(refused ? &cell->dropped : &cell->channels_in_use);
    } else if (happening == BUSY_LINE) {
        cell->busy_lines--;
    } else if (happening != MOVE_IN) {
        cell->channels_in_use++;
    }
}

static void pcs_finish(kw_report *report, const void *params)
{
    const struct pcs *pcs = params;
    struct cell all = {0};
    for (uint32_t lp = 0; lp < pcs->side * pcs->side; lp++) {
        const struct cell *cell = kw_final_state(report, lp);
        all.attempts += cell->attempts;
        all.blocked += cell->blocked;
        all.busy_lines += cell->busy_lines;
        all.hand_offs += cell->hand_offs;
        all.dropped += cell->dropped;
    }
    kw_report_count(report, "attempts", all.attempts);
    kw_report_count(report, "blocked", all.blocked);
    kw_report_real(report, "blocking_probability", (double)all.blocked / (double)all.attempts);
    kw_report_count(report, "busy_lines", all.busy_lines);
    kw_report_count(report, "hand_offs", all.hand_offs);
    kw_report_count(report, "dropped", all.dropped);
    kw_report_real(report, "drop_probability", (double)all.dropped / (double)all.hand_offs);
}

const kw_model pcs_model = {
    .name = "pcs",
    .summary = "Mobile phones take calls and roam a grid of cells",
    .options = options,
    .params_size = sizeof(struct pcs),
    .default_end = 1000,
    .setup = pcs_setup,
    .map = pcs_map,
    .init = pcs_init,
    .event = pcs_event,
    .reverse = pcs_reverse,
    .finish = pcs_finish,
};
