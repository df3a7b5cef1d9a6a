/* Tests how the slabs get their memory from the OS. */
#include "memctl/slabs.h"
#include "tests/support/harness.h"
#include <stdio.h>
#include <sys/prctl.h>

static size_t count_mappings(void)
{
    FILE *maps = fopen("/proc/self/maps", "r");
    assert_non_null(maps);
    size_t lines = 0;
    for (int c; (c = getc(maps)) != EOF;)
        lines += c == '\n';
    assert_int_equal(fclose(maps), 0);
    return lines;
}

/* Linux allows a process about 65,000 mappings. The blocks are never touched. */
static void segments_share_mappings(UNUSED void **state)
{
    enum {
        SEGMENTS = 1024
    };
    assert_int_equal(prctl(PR_SET_THP_DISABLE, 1UL, 0UL, 0UL, 0UL), 0);
    struct placer placer = {.placement = PLACEMENT_FIRST_TOUCH};
    struct slabs slabs;
    assert_true(slabs_init(&slabs, &placer, 1, 0));
    const size_t before = count_mappings();
    while (slabs.segment_count < SEGMENTS) {
        void *blocks[4];
        assert_true(
            slabs_take(&slabs, 0, size_class_of(LARGEST_SMALL_BLOCK), blocks, 4, false, NULL));
    }
    assert_in_range(count_mappings(), before, before + SEGMENTS / 4);
    slabs_destroy(&slabs);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(segments_share_mappings)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
