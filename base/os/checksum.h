/* A hash of a file's contents. Checkpoints and sweep folders store it, so it must never change. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Hashes the file into `hash`, which holds the seed on entry. Returns false unless the path is a
 * readable regular file, since reading a pipe would consume its data. */
bool os_hash_file(const char *path, uint64_t *hash);
