/* Makes checkpoints for tests, in the file SAVED of the working directory. */
#pragma once

#include "tests/support/process.h"

#define SAVED "saved"
#define PHOLD "--end 100 --lps 8"
#define SEQUENTIAL " --engine sequential"

/* ThreadSanitizer keeps the heaps' addresses for itself. */
#ifdef __SANITIZE_THREAD__
#define DEPOT "--end 120"
#else
#define DEPOT "--end 120 --heap --follow"
#endif

enum {
    FILE_BYTES = 1 << 16
};

/* Reads a whole file, which must be shorter than the buffer, and returns its size. */
size_t load_file(const char *path, char bytes[FILE_BYTES]);
void store_file(const char *path, const char *bytes, size_t size);

/* The same model, slow enough that a stop or a periodic checkpoint comes before its end. */
const kw_model *slowed(const kw_model *model);

/* Interrupts a run early, so that it writes a checkpoint. */
const struct run *save_early(const kw_model *model, const char *options, const char *engine);

/* Starts a process that goes on from the checkpoint, if there is one, and saves often. Returns once
 * the process has replaced the checkpoint, or has ended. */
void start_saving(struct process *process, const char *model, const char *engine);
