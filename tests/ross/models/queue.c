/* Many events for one time, drafted together and sent with priorities. It prints their order. */
#include <ross.h>

enum {
    CROWD = 300 /* This is more events than fit in a handler's preallocated room. */
};

static double second = 0.5;

static void begin(void *state, tw_lp *lp)
{
    (void)state;
    const double priorities[] = {1, 0.999, 0.5, second, 0};
    for (int i = 0; i < 5; i++) {
        tw_event *event = tw_event_new_user_prio(0, 1, lp, priorities[i]);
        *(int *)tw_event_data(event) = 'a' + i;
        tw_event_send(event);
    }
    tw_event *drafts[CROWD];
    for (int i = 0; i < CROWD; i++)
        *(int *)tw_event_data(drafts[i] = tw_event_new(0, 2, lp)) = -i;
    for (int i = CROWD; i-- > 0;)
        tw_event_send(drafts[i]);
    tw_event_send(tw_event_new(12345, g_tw_ts_end, lp));
}

static void arrive(int *crowd, tw_bf *bits, const int *name, tw_lp *lp)
{
    (void)bits;
    if (*name > 0)
        tw_output(lp, "%c", *name);
    else if (-*name != CROWD - ++*crowd)
        tw_error(TW_LOC, "draft %d came out of turn", -*name);
}

static void go_back(int *crowd, tw_bf *bits, const int *name, tw_lp *lp)
{
    (void)bits, (void)lp;
    *crowd -= *name <= 0;
}

int main(int argc, char **argv)
{
    static const tw_optdef options[] = {TWOPT_DOUBLE("second", second, "The fourth's priority"),
                                        TWOPT_END()};
    static tw_lptype type = {begin, .event = (event_f)arrive, .revent = (revent_f)go_back,
                             .state_sz = sizeof(int)};
    tw_opt_add(options);
    tw_init(&argc, &argv);
    tw_define_lps(1, sizeof(int));
    tw_lp_settype(0, &type);
    tw_run();
    tw_end();
    return 0;
}
