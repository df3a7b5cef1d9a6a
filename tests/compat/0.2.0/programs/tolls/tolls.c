/* A ROSS model: cars pass between booths and depots. Each line of its own starts with "tolls". */
#include <ross.h>

enum { LPS = 12 };

typedef struct {
    long takings, cars;
} place;

typedef struct {
    long toll;
} car;

static unsigned cars = 2;
static double gap = 1;
static long committed;

static void drive(tw_lp *lp, long toll)
{
    const tw_lpid next = tw_rand_integer(lp->rng, 0, LPS - 1);
    const tw_stime delay = g_tw_lookahead + tw_rand_exponential(lp->rng, gap);
    tw_event *event = tw_event_new_user_prio(next, delay, lp, toll % 2);
    ((car *)tw_event_data(event))->toll = toll;
    tw_event_send(event);
}

static void undrive(tw_lp *lp)
{
    tw_rand_reverse_unif(lp->rng);
    tw_rand_reverse_unif(lp->rng);
}

static void start(place *self, tw_lp *lp)
{
    for (unsigned i = 0; i < cars; i++)
        drive(lp, lp->gid + i);
}

static void open_booth(place *self, tw_lp *lp)
{
    tw_event *event = tw_event_new(lp->gid, 0.5, lp);
    ((car *)tw_event_data(event))->toll = 1;
    tw_event_send(event);
}

static void booth(place *self, tw_bf *bits, car *message, tw_lp *lp)
{
    if (message->toll < 0)
        tw_error(TW_LOC, "a negative toll");
    self->cars++;
    if ((bits->c0 = tw_rand_unif(lp->rng) < 0.75))
        self->takings += message->toll;
    if (self->cars == 10)
        tw_output(lp, "tolls: booth %d had its tenth car at %.6f\n", (int)lp->gid, tw_now(lp));
    drive(lp, self->takings % 10);
}

static void unbooth(place *self, tw_bf *bits, car *message, tw_lp *lp)
{
    undrive(lp);
    tw_rand_reverse_unif(lp->rng);
    if (bits->c0)
        self->takings -= message->toll;
    self->cars--;
}

static void depot(place *self, tw_bf *bits, car *message, tw_lp *lp)
{
    tw_snapshot(lp, sizeof *self);
    self->takings = (self->takings * 3 + message->toll) % 1009;
    self->cars++;
    drive(lp, self->takings % 10);
    tw_snapshot_delta(lp, sizeof *self);
}

static void undepot(place *self, tw_bf *bits, car *message, tw_lp *lp)
{
    undrive(lp);
    tw_snapshot_restore(lp, sizeof *self);
}

static void commit(place *self, tw_bf *bits, car *message, tw_lp *lp)
{
    committed = (committed * 31 + lp->gid + bits->c0 + message->toll) % 1000003;
}

static void final(place *self, tw_lp *lp)
{
    printf("tolls: LP %d took %ld from %ld cars\n", (int)lp->gid, self->takings, self->cars);
}

static tw_peid rank_of(tw_lpid gid)
{
    return gid / g_tw_nlp;
}

static tw_lpid type_of(tw_lpid gid)
{
    return gid % 3 == 0;
}

static tw_lptype types[] = {
    {(init_f)start, (pre_run_f)open_booth, (event_f)booth, (revent_f)unbooth, (commit_f)commit,
     (final_f)final, rank_of, sizeof(place)},
    {(init_f)start, NULL, (event_f)depot, (revent_f)undepot, NULL, (final_f)final, rank_of,
     sizeof(place)},
    {0},
};

static const tw_optdef options[] = {TWOPT_GROUP("Tolls"), TWOPT_UINT("cars", cars, "For each LP"),
                                    TWOPT_DOUBLE("gap", gap, "Mean driving time"), TWOPT_END()};

int main(int argc, char **argv)
{
    tw_opt_add(options);
    tw_init(&argc, &argv);
    g_tw_lookahead = 0.125;
    g_tw_lp_types = types;
    g_tw_lp_typemap = type_of;
    tw_define_lps(LPS / tw_nnodes(), sizeof(car));
    tw_lp_setup_types();
    tw_run();
    long total = 0;
    MPI_Reduce(&committed, &total, 1, MPI_LONG, MPI_SUM, 0, MPI_COMM_ROSS);
    if (tw_ismaster())
        printf("tolls: the commits hash to %ld\n", total);
    tw_end();
    return 0;
}
