/* In a build with ASan, a use of a free block is reported, wherever the block is kept. */
#include "base/asan.h"
#include "memctl/pools/registry.h"
#include "tests/support/process.h"
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

/* Reads one byte in a child process, and says whether ASan reported the read. */
static bool is_reported(const volatile char *byte)
{
    FILE *errors = tmpfile();
    assert_non_null(errors);
    const pid_t child = fork();
    assert_true(child >= 0);
    if (child == 0) {
        (void)dup2(fileno(errors), STDERR_FILENO);
        (void)*byte;
        _exit(0);
    }
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    char report[512] = "";
    assert_true(pread(fileno(errors), report, sizeof report - 1, 0) >= 0);
    assert_int_equal(fclose(errors), 0);
    if (status != 0)
        assert_contains(report, "AddressSanitizer: use-after-poison");
    return status != 0;
}

static void a_stale_buffer_is_reported(UNUSED void **state)
{
    if (!ASAN_BUILD)
        skip();
    static struct pool pool;
    static struct stock stock;
    struct placer placer = {.placement = PLACEMENT_FIRST_TOUCH};
    assert_true(pool_init(
        &pool, &(struct pool_shape){.ceiling = 100, .stocks = 1, .nodes = 1, .placer = &placer}));
    assert_true(pools_open(&pool, NULL));
    stock_init(&stock, &pool, 0, 0);
    const size_t sizes[] = {CACHE_LINE, LARGEST_SMALL_BLOCK + 1};
    for (size_t i = 0; i < LENGTH(sizes); i++) {
        const struct size_class size = size_class_of(sizes[i]);
        char *buffer = stock_take(&stock, 0, size);
        assert_false(is_reported(buffer + size.bytes - 1));
        stock_put(&stock, buffer, size);
        assert_true(is_reported(buffer));
        assert_ptr_equal(stock_take(&stock, 0, size), buffer);
        memset(buffer, 1, size.bytes);
        stock_put(&stock, buffer, size);
    }
    stock_destroy(&stock);
    pool_destroy(&pool);
}

static void a_block_in_a_bin_or_a_slab_is_reported(UNUSED void **state)
{
    if (!ASAN_BUILD)
        skip();
    struct placer placer = {.placement = PLACEMENT_FIRST_TOUCH};
    struct slabs slabs;
    assert_true(slabs_init(&slabs, &placer, 1, 0));
    void *block;
    assert_int_equal(slabs_take(&slabs, 0, size_class_of(CACHE_LINE), &block, 1, false, NULL), 1);
    assert_true(is_reported((char *)block + CACHE_LINE));
    struct bin bin = {0};
    bin_push(&bin, block);
    assert_true(is_reported(block));
    assert_false(is_reported(bin_pop(&bin)));
    slabs_put(&slabs, &block, 1, NULL);
    assert_true(is_reported(block));
    slabs_destroy(&slabs);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_stale_buffer_is_reported),
        TEST(a_block_in_a_bin_or_a_slab_is_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
