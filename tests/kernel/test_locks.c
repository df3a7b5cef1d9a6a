/* The search of memory for locks that this thread holds. */
#include "kernel/faults/locks.h"
#include "tests/support/harness.h"
#include <pthread.h>
#include <unistd.h>

static void every_type_of_mutex_is_found_only_while_it_is_held(UNUSED void **state)
{
    static const int types[] = {PTHREAD_MUTEX_NORMAL, PTHREAD_MUTEX_RECURSIVE,
                                PTHREAD_MUTEX_ERRORCHECK, PTHREAD_MUTEX_ADAPTIVE_NP};
    for (size_t i = 0; i < LENGTH(types); i++) {
        pthread_mutexattr_t attributes;
        pthread_mutex_t mutex;
        pthread_mutexattr_init(&attributes);
        pthread_mutexattr_settype(&attributes, types[i]);
        pthread_mutex_init(&mutex, &attributes);
        pthread_mutex_lock(&mutex);
        assert_true(holds_lock(&mutex, sizeof mutex));
        pthread_mutex_unlock(&mutex);
        assert_false(holds_lock(&mutex, sizeof mutex));
        pthread_mutex_destroy(&mutex);
    }
}

static void a_write_lock_is_found_only_while_it_is_held(UNUSED void **state)
{
    pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
    pthread_rwlock_wrlock(&lock);
    assert_true(holds_lock(&lock, sizeof lock));
    pthread_rwlock_unlock(&lock);
    assert_false(holds_lock(&lock, sizeof lock));
}

static volatile char large_table[3 << 20] = {1};

static void a_global_mutex_is_found_beyond_a_large_table(UNUSED void **state)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    assert_int_equal(large_table[0], 1);
    pthread_mutex_lock(&mutex);
    assert_true(holds_lock(NULL, 0));
    pthread_mutex_unlock(&mutex);
    assert_false(holds_lock(NULL, 0));
}

/* Thread ids are small in a container, so a model's counter may well equal one. */
static void counters_that_equal_the_thread_id_are_no_lock(UNUSED void **state)
{
    const uint64_t wide[8] = {7, 1, 0, (uint64_t)gettid()};
    assert_false(holds_lock(wide, sizeof wide));
    const _Alignas(8) uint32_t narrow[16] = {1, 5, (uint32_t)gettid(), 9, 4, 2, 8, 8, 3};
    assert_false(holds_lock(narrow, sizeof narrow));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(every_type_of_mutex_is_found_only_while_it_is_held),
        TEST(a_write_lock_is_found_only_while_it_is_held),
        TEST(a_global_mutex_is_found_beyond_a_large_table),
        TEST(counters_that_equal_the_thread_id_are_no_lock),
    };
    locks_open();
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    locks_close();
    return failures;
}
