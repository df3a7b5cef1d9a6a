#include "memctl/label.h"

#include "base/cpu.h"
#include "base/os/os.h"
#include <stdlib.h>

static bool add_trail(struct label *label, const struct placer *placer, size_t buffers)
{
    label->pages = (uint32_t)(buffers * label->buffer_bytes / placer->page_bytes + 1);
    label->footprints = calloc(buffers, sizeof *label->footprints);
    label->visits = calloc((size_t)placer->tracked_pes * label->pages, sizeof *label->visits);
    label->page_nodes = calloc(label->pages, sizeof *label->page_nodes);
    return label->footprints && label->visits && label->page_nodes;
}

char *label_map(const struct placer *placer, size_t buffers, size_t buffer_bytes, uint32_t node)
{
    const size_t front =
        round_up(sizeof(struct label) + buffers * sizeof(uint32_t), os_page_bytes());
    struct label *label = os_map_aligned(front + buffers * buffer_bytes, LABEL_ALIGNMENT);
    if (!label)
        return NULL;
    *label = (struct label){
        .node = node, .buffer_bytes = (uint32_t)buffer_bytes, .first_buffer = (uint32_t)front};
    char *first_buffer = (char *)label + front;
    if (!placer->tracked_pes || add_trail(label, placer, buffers))
        return first_buffer;
    label_unmap(first_buffer, buffers);
    return NULL;
}

void label_unmap(char *first_buffer, size_t buffers)
{
    struct label *label = label_of(first_buffer);
    free(label->footprints);
    free(label->visits);
    free(label->page_nodes);
    os_unmap(label, label->first_buffer + buffers * label->buffer_bytes);
}
