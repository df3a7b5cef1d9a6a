/* LP 0 delivers one item just before LP 1 sells one. So only speculation finds the shelf empty, and
 * --how says what the handler then does. --flaw makes the model wrong. */
#include <ross.h>

enum how {
    ERROR_FIRST,      /* The handler raises an error before it changes anything. */
    ERROR_LAST,       /* The handler raises an error after its changes. */
    ERROR_THEN_CRASH, /* The handler counts on tw_error never returning. */
    CRASH,
    SUSPEND_FIRST,
    SUSPEND_LAST,
    BAD_SEND,
    ERROR_THEN_EXIT
};

enum flaw {
    NO_FLAW,
    MISSES_A_DELIVERY,
    WRITES_GLOBAL,
    FORGETS_TO_UNDO,
    HAS_NO_REVERSE,
    REVERSE_IS_AN_ERROR
};

enum kind {
    ORDER,
    PACK,
    DELIVER,
    SELL
};

enum {
    PACKINGS = 40 /* The packing events per order, which make the supplier fall behind. */
};

struct shop {
    long stock, sold;
    long *shelf; /* the stock, if it is kept behind a pointer */
};

static unsigned how, flaw, pointer, own_check, fields = 8;
unsigned long till;

static void post(tw_lp *lp, tw_lpid gid, double offset, enum kind kind)
{
    tw_event *event = tw_event_new(gid, offset, lp);
    *(enum kind *)tw_event_data(event) = kind;
    tw_event_send(event);
}

static long *stock_of(struct shop *shop)
{
    return shop->shelf ? shop->shelf : &shop->stock;
}

static void begin(struct shop *shop, tw_lp *lp)
{
    shop->shelf = pointer ? tw_calloc(TW_LOC, "a shelf", sizeof(long), 1) : NULL;
    post(lp, lp->gid, lp->gid ? 2 : 1, lp->gid ? SELL : ORDER);
}

static void sell(struct shop *shop, tw_lp *lp)
{
    const bool empty = *stock_of(shop) == 0;
    if (empty && (how == ERROR_FIRST || how == ERROR_THEN_CRASH || how == ERROR_THEN_EXIT))
        tw_error(TW_LOC, "nothing to sell after %ld sales\n", shop->sold);
    if (empty && (how == ERROR_THEN_CRASH || how == CRASH))
        abort();
    if (empty && how == ERROR_THEN_EXIT)
        exit(5);
    if (empty && how == SUSPEND_FIRST) {
        tw_lp_suspend(lp, 0, 7);
        return;
    }
    --*stock_of(shop);
    shop->sold++;
    if (flaw == WRITES_GLOBAL)
        till++;
    post(lp, empty && how == BAD_SEND ? 99 : lp->gid, 1, SELL);
    if (empty && how == ERROR_LAST)
        tw_error(TW_LOC, "oversold");
    if (empty && how == SUSPEND_LAST)
        tw_lp_suspend(lp, 1, 7);
}

static void trade(struct shop *shop, tw_bf *bits, const enum kind *kind, tw_lp *lp)
{
    (void)bits;
    if (*kind == SELL)
        sell(shop, lp);
    if (*kind == DELIVER)
        ++*stock_of(shop);
    if (*kind != ORDER)
        return;
    for (int i = 0; i < PACKINGS; i++)
        post(lp, lp->gid, 0.01 * i, PACK);
    if (flaw != MISSES_A_DELIVERY || tw_now(lp) != 10)
        post(lp, 1, 0.5, DELIVER);
    post(lp, lp->gid, 1, ORDER);
}

static void untrade(struct shop *shop, tw_bf *bits, const enum kind *kind, tw_lp *lp)
{
    (void)bits, (void)lp;
    if (flaw == REVERSE_IS_AN_ERROR)
        tw_error(TW_LOC, "not written yet");
    *stock_of(shop) += (*kind == SELL) - (*kind == DELIVER);
    shop->sold -= *kind == SELL && flaw != FORGETS_TO_UNDO;
}

static void close_up(struct shop *shop, tw_lp *lp)
{
    if (lp->gid == 1)
        printf("sold %ld, left %ld\n", shop->sold, *stock_of(shop));
}

static bool has_same_stock(void *state, const void *saved)
{
    return ((struct shop *)state)->stock == ((const struct shop *)saved)->stock;
}

static bool has_same_sales(void *state, const void *saved)
{
    return ((struct shop *)state)->sold == ((const struct shop *)saved)->sold;
}

static void drop_field(tw_lptype *type, size_t offset)
{
    char *field = (char *)type + offset;
    memmove(field, field + sizeof(init_f), sizeof *type - offset - sizeof(init_f));
    type->state_sz = 0;
}

static const tw_optdef options[] = {
    TWOPT_UINT("how", how, "What an empty shelf does"),
    TWOPT_UINT("flaw", flaw, "What is wrong"),
    TWOPT_UINT("pointer", pointer, "Keep the stock behind one"),
    TWOPT_UINT("own-check", own_check, "1 compares only the stock, and 2 only the sales"),
    TWOPT_UINT("fields", fields, "Of the LP type, which had fewer in old versions of ROSS"),
    TWOPT_END(),
};

int main(int argc, char **argv)
{
    static tw_lptype type = {.init = (init_f)begin,
                             .event = (event_f)trade,
                             .final = (final_f)close_up,
                             .state_sz = sizeof(struct shop)};
    g_tw_ts_end = 30;
    tw_opt_add(options);
    tw_init(&argc, &argv);
    type.revent = flaw == HAS_NO_REVERSE ? NULL : (revent_f)untrade;
    if (fields < 8)
        drop_field(&type, offsetof(tw_lptype, commit));
    if (fields < 7)
        drop_field(&type, offsetof(tw_lptype, pre_run));
    if (own_check)
        crv_add_custom_state_checkpoint(&(crv_checkpointer){
            &type, .check_lps = own_check == 1 ? has_same_stock : has_same_sales});
    tw_define_lps(2, sizeof(enum kind));
    tw_lp_settype(0, &type);
    tw_lp_settype(1, &type);
    tw_run();
    tw_end();
    return 0;
}
