/* The commit queue on its own: its order, its work as PEs are added, and that nobody waits. */
#include "kernel/protocol/commit_queue.h"
#include "tests/support/harness.h"
#include <pthread.h>
#include <stdlib.h>

enum {
    ROUNDS = 12,
    PER_ROUND = 8,
    THREADS = 4
};

static struct {
    struct plan plan;
    struct world world;
    struct escape escape;
    struct context context;
    struct commit_queue queue;
    /* Events have the times 0, 1, 2 and so on, so `told` is also the time that is due next. */
    uint64_t told, wrong;
    void (*while_telling)(void);
} rig;

static void commit(const kw_committed *event)
{
    const uint64_t *payload = event->payload, *note = event->note;
    rig.wrong += event->time != (double)rig.told || *payload != rig.told || *note != ~rig.told ||
                 event->lp != rig.told;
    rig.told++;
    void (*const interruption)(void) = rig.while_telling;
    rig.while_telling = NULL;
    if (interruption)
        interruption();
}

static void begin(uint32_t pes)
{
    static const kw_model model = {.commit = commit};
    rig.world = (struct world){.model = &model, .plan = &rig.plan, .orders_commits = true};
    rig.world.shape.payload.size = rig.world.shape.note.size = sizeof(uint64_t);
    rig.context = (struct context){.world = &rig.world, .escape = &rig.escape};
    rig.told = rig.wrong = 0;
    assert_true(commit_queue_init(&rig.queue, &rig.world, pes));
}

static uint64_t end_of_round(uint32_t pes, uint64_t round)
{
    return (round + 1) * PER_ROUND * pes;
}

/* Adds a PE's events of one round, latest first. They alternate with those of all other PEs. */
static void add_round(uint32_t pe, uint32_t pes, uint64_t round, uint64_t mark)
{
    struct bytes copies = {0};
    for (uint64_t i = PER_ROUND; i-- > 0;) {
        const uint64_t time = (round * PER_ROUND + i) * pes + pe, note = ~time;
        const struct {
            struct event event;
            uint64_t payload;
        } buffer = {{.key = {(double)time, 0, sizeof time}, .lp = (uint32_t)time}, time};
        copies_add(&copies, &rig.world, &buffer.event, &note, &rig.escape);
    }
    commit_queue_add(&rig.queue, pe, &copies, (struct key){.time = (double)mark}, &rig.context);
    free(copies.data);
}

static size_t parcels_of(uint32_t pe)
{
    size_t count = 0;
    for (const struct parcel *parcel = rig.queue.posters[pe].parcels.parcels; parcel;
         parcel = parcel->next_in_store)
        count++;
    return count;
}

/* Each mark is `lag` events short of its round's end, so some copies must wait for the next. */
static double steps_per_event(uint32_t pes, uint64_t lag)
{
    begin(pes);
    for (uint64_t round = 0; round < ROUNDS; round++) {
        const uint64_t before = rig.told, mark = end_of_round(pes, round) - lag;
        for (uint32_t turn = 0; turn < pes; turn++) {
            assert_int_equal(rig.told, before);
            add_round((uint32_t)((turn + round) % pes), pes, round, mark);
        }
        assert_int_equal(rig.told, mark);
    }
    assert_int_equal(rig.wrong, 0);
    assert_in_range(parcels_of(0), 1, 2);
    const double steps = (double)rig.queue.steps / (double)rig.told;
    commit_queue_destroy(&rig.queue);
    return steps;
}

static void copies_are_told_in_order_up_to_the_least_mark(void **state UNUSED)
{
    for (uint32_t pes = 1; pes <= 7; pes++) {
        steps_per_event(pes, 0);
        steps_per_event(pes, 5);
    }
}

static void work_for_each_event_grows_as_the_logarithm_of_the_pes(void **state UNUSED)
{
    for (uint32_t levels = 3; levels <= 8; levels++) {
        const double steps = steps_per_event(1U << levels, 0);
        assert_true(steps > 0.5 * levels && steps < 1.5 * levels);
    }
}

static void a_round_with_no_events_takes_two_steps_for_each_pe(void **state UNUSED)
{
    for (uint32_t pes = 8; pes <= 256; pes *= 2) {
        begin(pes);
        for (uint32_t pe = 0; pe < pes; pe++)
            commit_queue_add(&rig.queue, pe, &(struct bytes){0}, (struct key){.time = 1},
                             &rig.context);
        assert_true(rig.queue.marks[1].time == 1);
        assert_in_range(rig.queue.steps, pes, 2 * pes);
        commit_queue_destroy(&rig.queue);
    }
}

static void add_two_rounds_as_the_other_pe(void)
{
    add_round(0, 2, 1, end_of_round(2, 1));
    add_round(0, 2, 2, end_of_round(2, 2));
    assert_int_equal(rig.told, 1);
}

static void a_pe_leaves_its_copies_to_a_busy_teller(void **state UNUSED)
{
    begin(2);
    for (uint64_t round = 0; round < 3; round++)
        add_round(1, 2, round, end_of_round(2, round));
    rig.while_telling = add_two_rounds_as_the_other_pe;
    add_round(0, 2, 0, end_of_round(2, 0));
    assert_int_equal(rig.told, end_of_round(2, 2));
    assert_int_equal(rig.wrong, 0);
    commit_queue_destroy(&rig.queue);
}

static void *add_all_rounds(void *pe)
{
    for (uint64_t round = 0; round < UINT64_C(100) * ROUNDS; round++)
        add_round(*(const uint32_t *)pe, THREADS, round, end_of_round(THREADS, round));
    return NULL;
}

static void all_is_told_when_the_last_thread_returns(void **state UNUSED)
{
    begin(THREADS);
    pthread_t threads[THREADS];
    uint32_t pes[THREADS];
    for (uint32_t pe = 0; pe < THREADS; pe++) {
        pes[pe] = pe;
        assert_int_equal(pthread_create(&threads[pe], NULL, add_all_rounds, &pes[pe]), 0);
    }
    for (uint32_t pe = 0; pe < THREADS; pe++)
        pthread_join(threads[pe], NULL);
    assert_int_equal(rig.told, end_of_round(THREADS, 100 * ROUNDS - 1));
    assert_int_equal(rig.wrong, 0);
    commit_queue_destroy(&rig.queue);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(copies_are_told_in_order_up_to_the_least_mark),
        TEST(work_for_each_event_grows_as_the_logarithm_of_the_pes),
        TEST(a_round_with_no_events_takes_two_steps_for_each_pe),
        TEST(a_pe_leaves_its_copies_to_a_busy_teller),
        TEST(all_is_told_when_the_last_thread_returns),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
