#include "tests/support/generated_objects.h"

enum {
    LONGEST_QUEUE = 6,
    LONGEST_TAIL = 1500 /* bytes after the node, in a mixed model */
};

struct node {
    uint64_t value, check; /* equal, unless a version was torn */
    kw_name next;
};

void declare_objects(kw_setup *setup, bool mixed)
{
    kw_declare_object(setup, sizeof(struct node) + (mixed ? LONGEST_TAIL : 0));
}

static size_t draw_size(kw_rng *rng, bool mixed)
{
    return sizeof(struct node) +
           (mixed ? kw_random_below(rng, LONGEST_TAIL) >> kw_random_below(rng, 4) : 0);
}

static uint64_t look(kw_context *context, const struct node *node)
{
    if (node && node->value != node->check)
        kw_fail(context, "a torn version");
    return node ? node->value + 1 : 0;
}

static uint64_t use_shared(kw_context *context, kw_rng *rng, kw_name name, bool mixed,
                           struct turnover *turnover)
{
    const uint32_t action = kw_random_below(rng, 8);
    const uint64_t seen = action % 2 ? look(context, kw_read(context, name)) : 0;
    if (action < 2)
        return seen;
    if (action == 2) {
        const bool freed = kw_free(context, name);
        turnover->versions += freed;
        turnover->growth -= freed;
        return freed;
    }
    struct node *node = kw_write(context, name);
    const uint64_t before = look(context, node);
    if (!node) {
        node = kw_make_sized(context, name, draw_size(rng, mixed));
        turnover->growth++;
    } else if (mixed && action == 3) {
        const size_t old_size = kw_object_size(context, name), size = draw_size(rng, mixed);
        kw_free(context, name);
        node = kw_make_sized(context, name, size);
        turnover->versions += size != old_size;
    }
    const size_t size = kw_object_size(context, name);
    if (size > sizeof *node)
        node->value += ((unsigned char *)node)[size - 1]++;
    turnover->versions++;
    node->value = node->check = 3 * node->value + kw_random_bits(rng);
    return seen + before + look(context, kw_read(context, name));
}

static void push(kw_context *context, struct queue *queue, uint64_t value, size_t size,
                 struct turnover *turnover)
{
    kw_name name;
    *(struct node *)kw_alloc_sized(context, &name, size) = (struct node){value, value, 0};
    if (queue->length > 0)
        ((struct node *)kw_write(context, queue->tail))->next = name;
    else
        queue->head = name;
    turnover->versions += 1 + (queue->length++ > 0);
    turnover->growth++;
    queue->tail = name;
}

static uint64_t pop(kw_context *context, struct queue *queue, struct turnover *turnover)
{
    const struct node node = *(const struct node *)kw_read(context, queue->head);
    kw_free(context, queue->head);
    queue->head = node.next;
    queue->length--;
    turnover->versions++;
    turnover->growth--;
    return node.value;
}

uint64_t use_objects(kw_context *context, uint64_t seed, uint32_t shared_names, bool mixed,
                     struct queue *queue, struct turnover *turnover)
{
    kw_rng rng = {.key = seed};
    uint64_t seen = 0;
    const uint32_t first = kw_random_below(&rng, shared_names), count = kw_random_below(&rng, 3);
    for (uint32_t i = 0; i < count && i < shared_names; i++)
        seen = 5 * seen + use_shared(context, &rng, (first + i) % shared_names, mixed, turnover);

    const uint32_t action = kw_random_below(&rng, 3);
    if (action == 0 && queue->length < LONGEST_QUEUE)
        push(context, queue, seen, draw_size(&rng, mixed), turnover);
    else if (action == 1 && queue->length > 0)
        seen += pop(context, queue, turnover);
    return seen;
}

bool queue_is_whole(const kw_report *report, const struct queue *queue)
{
    kw_name name = queue->head;
    for (uint64_t left = queue->length; left > 0; left--) {
        const struct node *node = kw_final_object(report, name);
        if (!node || (left == 1) != (name == queue->tail))
            return false;
        name = node->next;
    }
    return true;
}
