/* Saved bytes of any length, kept in ordinary buffers so that the one limit bounds them too. */
#pragma once

#include "kernel/saving/saver.h"
#include "kernel/warp/pe.h"

/* If buffers are lacking, the undo info says how many, and the event must be undone at once. */
void stash_put(struct pe *pe, struct event *event, const void *bytes, size_t size);

/* Returns the bytes, copied to `place` if that is given. */
const void *stash_get(struct pe *pe, const struct event *event, void *place);

/* Frees the chain, and returns its length. */
uint32_t stash_drop(struct pe *pe, struct undo_info *info);
