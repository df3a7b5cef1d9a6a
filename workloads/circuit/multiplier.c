/* Writes a multiplier as a netlist. Each bit of the product has a queue of the partial products and
 * carries that must be added to give it. Adders take the three or two wires that settle earliest,
 * until one wire is left. */
#include "workloads/circuit/netlist.h"

#include <stdio.h>
#include <stdlib.h>

struct writer {
    FILE *out;
    uint32_t nets;
};

struct wire {
    uint32_t net, level;
};

/* The wires to be added for one bit of the product, in order of their gate delays from the inputs.
 * There is at most a partial product, a carry and a sum for each bit of a factor. */
struct queue {
    struct wire wires[3 * MULTIPLIER_MAX_BITS];
    uint32_t head, tail;
};

static void enqueue(struct queue *queue, struct wire wire)
{
    uint32_t at = queue->tail++;
    for (; at > queue->head && queue->wires[at - 1].level > wire.level; at--)
        queue->wires[at] = queue->wires[at - 1];
    queue->wires[at] = wire;
}

static struct wire put_gate(struct writer *writer, const char *type, struct wire one,
                            struct wire other)
{
    (void)fprintf(writer->out, "n%u = %s(n%u, n%u)\n", writer->nets, type, one.net, other.net);
    return (struct wire){writer->nets++, 1 + (one.level > other.level ? one.level : other.level)};
}

static void put_adder(struct writer *writer, struct queue *column, struct queue *next)
{
    const struct wire one = column->wires[column->head++], other = column->wires[column->head++];
    struct wire sum = put_gate(writer, "XOR", one, other);
    struct wire carry = put_gate(writer, "AND", one, other);
    if (column->head < column->tail) {
        const struct wire third = column->wires[column->head++];
        carry = put_gate(writer, "OR", carry, put_gate(writer, "AND", sum, third));
        sum = put_gate(writer, "XOR", sum, third);
    }
    enqueue(column, sum);
    enqueue(next, carry);
}

static void put_products(struct writer *writer, uint32_t bits, uint32_t weight, struct queue *queue)
{
    for (uint32_t a = 0; a < bits && a <= weight; a++) {
        if (weight - a >= bits)
            continue;
        (void)fprintf(writer->out, "n%u = AND(a%u, b%u)\n", writer->nets, a, weight - a);
        enqueue(queue, (struct wire){writer->nets++, 1});
    }
}

char *multiplier_text(uint32_t bits)
{
    char *text = NULL;
    size_t size = 0;
    struct writer writer = {.out = open_memstream(&text, &size)};
    if (!writer.out)
        return NULL;
    for (const char *factor = "ab"; *factor; factor++)
        for (uint32_t bit = 0; bit < bits; bit++)
            (void)fprintf(writer.out, "INPUT(%c%u)\n", *factor, bit);
    struct queue next = {0};
    put_products(&writer, bits, 0, &next);
    for (uint32_t weight = 0; weight < 2 * bits; weight++) {
        struct queue column = next;
        next.tail = 0;
        put_products(&writer, bits, weight + 1, &next);
        while (column.tail - column.head > 1)
            put_adder(&writer, &column, &next);
        (void)fprintf(writer.out, "OUTPUT(n%u)\n", column.wires[column.head].net);
    }
    const bool failed = ferror(writer.out);
    if (fclose(writer.out) == 0 && !failed)
        return text;
    free(text);
    return NULL;
}
