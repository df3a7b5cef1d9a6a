/* Patients pass between wards and labs. A ward's queue is behind a pointer, messages are written
 * to, and `commit` keeps a sum that depends on its order. */
#include <ross.h>

enum kind {
    ARRIVE,
    LEAVE
};

enum numbering {
    IN_ORDER,
    BACKWARDS,
    WITH_GAPS
};

struct message {
    enum kind kind;
    unsigned patient;
    /* The bed that the event vacated, for `reverse` to put back or `commit` to free. */
    struct bed *vacated;
};

struct bed {
    unsigned patient;
    struct bed *next;
};

struct ward {
    struct bed *beds;
    uint64_t *visits; /* The number of visits, indexed by patient. */
    uint64_t committed;
};

struct lab {
    uint64_t tests;
    double dose;
};

static unsigned sites = 12, numbering, chatty, memory = 5;
static double stay = 1, stretch = 1, walk;
static char diary_path[64];
static FILE *diary;
static uint64_t commit_sum, final_sum, started;

static tw_lpid gid_of(tw_lpid id)
{
    return numbering == IN_ORDER ? id : numbering == BACKWARDS ? sites - 1 - id : 1000 * id + 1;
}

static tw_lpid type_of(tw_lpid gid)
{
    return (numbering == WITH_GAPS ? gid / 1000 : gid) % 3 == 0;
}

static void post(tw_lp *lp, tw_lpid gid, double offset, enum kind kind, unsigned patient)
{
    tw_event *event = tw_event_new(gid, offset, lp);
    struct message *message = tw_event_data(event);
    message->kind = kind;
    tw_event_send(event);
    message->patient = patient;
}

static void refer(tw_lp *lp, unsigned patient)
{
    const tw_lpid to = (tw_lpid)tw_rand_integer(lp->rng, 0, sites - 1);
    post(lp, gid_of(to), walk + tw_rand_exponential(&lp->rng[1], stay), ARRIVE, patient);
}

static void open_lab(void *state, tw_lp *lp)
{
    (void)state;
    started++;
    printf("opened %" PRIu64 "\n", lp->gid);
}

static void open_ward(struct ward *ward, tw_lp *lp)
{
    open_lab(ward, lp);
    ward->visits = tw_calloc(TW_LOC, "visits", sizeof *ward->visits, sites);
}

static void admit(void *state, tw_lp *lp)
{
    (void)state;
    if (started != sites)
        tw_error(TW_LOC, "pre-run came after %" PRIu64 " calls of init", started);
    refer(lp, (unsigned)lp->id);
}

static void treat(struct ward *ward, tw_bf *bits, struct message *message, tw_lp *lp)
{
    if ((bits->c7 = message->kind == ARRIVE)) {
        struct bed *bed = malloc(sizeof *bed);
        *bed = (struct bed){message->patient, ward->beds};
        ward->beds = bed;
        ward->visits[message->patient]++;
        post(lp, lp->gid, tw_rand_exponential(lp->rng, stay), LEAVE, 0);
        return;
    }
    message->vacated = ward->beds;
    ward->beds = ward->beds->next;
    if (chatty)
        tw_output(lp, "left %u at %a\n", message->vacated->patient, tw_now(lp));
    refer(lp, message->vacated->patient);
}

static void untreat(struct ward *ward, tw_bf *bits, struct message *message, tw_lp *lp)
{
    tw_rand_reverse_unif(lp->rng);
    if (bits->c7) {
        struct bed *bed = ward->beds;
        ward->beds = bed->next;
        free(bed);
        ward->visits[message->patient]--;
        return;
    }
    tw_rand_reverse_unif(&lp->rng[1]);
    message->vacated->next = ward->beds;
    ward->beds = message->vacated;
}

static void record(struct ward *ward, tw_bf *bits, struct message *message, tw_lp *lp)
{
    ward->committed++;
    if (bits->c7)
        return;
    commit_sum = commit_sum * 31 + message->vacated->patient + (uint64_t)(1000 * tw_now(lp));
    if (diary)
        fprintf(diary, "%u\n", message->vacated->patient);
    free(message->vacated);
}

static void close_ward(struct ward *ward, tw_lp *lp)
{
    (void)lp;
    for (struct bed *bed; (bed = ward->beds); free(bed)) {
        final_sum = final_sum * 31 + bed->patient;
        ward->beds = bed->next;
    }
    for (unsigned patient = 0; patient < sites; patient++)
        final_sum = final_sum * 31 + ward->visits[patient] + ward->committed;
}

static void test(struct lab *lab, tw_bf *bits, struct message *message, tw_lp *lp)
{
    (void)bits;
    unsigned draws;
    tw_snapshot(lp, sizeof *lab);
    lab->tests++;
    lab->dose += tw_rand_normal_sd(lp->rng, 1, 0.2, &draws);
    tw_snapshot_delta(lp, sizeof *lab);
    refer(lp, message->patient);
}

static void untest(struct lab *lab, tw_bf *bits, struct message *message, tw_lp *lp)
{
    (void)bits, (void)message;
    tw_snapshot_restore(lp, sizeof *lab);
}

static void close_lab(const struct lab *lab, tw_lp *lp)
{
    printf("lab %" PRIu64 ": %" PRIu64 " tests, %a by %a\n", lp->gid, lab->tests, lab->dose,
           tw_now(lp));
}

static tw_lptype types[] = {
    {(init_f)open_ward, admit, (event_f)treat, (revent_f)untreat, (commit_f)record,
     (final_f)close_ward, NULL, sizeof(struct ward)},
    {open_lab, admit, (event_f)test, (revent_f)untest, NULL, (final_f)close_lab, NULL,
     sizeof(struct lab)},
};

static void map_sites(void)
{
    tw_kp_onpe(0, g_tw_pe[0]);
    for (tw_lpid id = 0; id < sites; id++) {
        tw_lp_onpe(id, g_tw_pe, gid_of(id));
        tw_lp_onkp(g_tw_lp[id], g_tw_kp[0]);
    }
}

static const tw_optdef options[] = {
    TWOPT_GROUP("Clinic"),
    TWOPT_UINT("sites", sites, "Wards and labs"),
    TWOPT_UINT("numbering", numbering, "Of the sites"),
    TWOPT_UINT("memory", memory, "A name that the kernel has too"),
    TWOPT_DOUBLE("Mean_stay", stay, "In a ward"),
    TWOPT_DOUBLE("stretch", stretch, "Multiplies the end time"),
    TWOPT_DOUBLE("walk", walk, "The least time between two sites"),
    TWOPT_FLAG("chatty", chatty, "Print each departure"),
    TWOPT_CHAR("diary", diary_path, "Add each departure to this file"),
    TWOPT_END(),
};

int main(int argc, char **argv)
{
    g_tw_ts_end = 60;
    tw_opt_add(options);
    tw_init(&argc, &argv);
    printf("memory %u, protocol %d, %d arguments, the last %s\n", memory,
           (int)g_tw_synchronization_protocol, argc, argv[argc - 1]);
    g_tw_ts_end *= stretch;
    diary = diary_path[0] ? fopen(diary_path, "a") : NULL;
    g_tw_nRNG_per_lp = 2;
    g_tw_mapping = numbering == IN_ORDER ? LINEAR : CUSTOM;
    g_tw_custom_initial_mapping = map_sites;
    tw_define_lps(sites / tw_nnodes(), sizeof(struct message));
    g_tw_lp_types = types;
    g_tw_lp_typemap = type_of;
    tw_lp_setup_types();
    tw_run();

    uint64_t sums[2];
    MPI_Reduce((uint64_t[]){commit_sum, final_sum}, sums, 2, MPI_UINT64_T, MPI_SUM, 0,
               MPI_COMM_ROSS);
    printf("sums %" PRIu64 " %" PRIu64 "\n", sums[0], sums[1]);
    if (diary)
        fclose(diary);
    tw_end();
    return 0;
}
