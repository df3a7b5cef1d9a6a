/* A hash of a file's contents. Checkpoints and sweep folders store it, so it must never change. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* `hash` holds a seed to begin with. False unless it is a regular file, which can be read again. */
bool os_hash_file(const char *path, uint64_t *hash);
