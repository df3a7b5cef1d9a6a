/* Runs a program in a child process, and checks what it wrote. */
#pragma once

#include "tests/support/harness.h"
#include <jansson.h>
#include <stdio.h>
#include <sys/types.h>

struct process {
    /* Set by the caller; zero gives the default. */
    const char *program; /* $KNEEWARP */
    int out_fd, err_fd;  /* captured in `out` and `err` */

    pid_t pid;
    FILE *out_file, *err_file;
    int code; /* the exit code, or minus the signal that killed it */
    char out[16384], err[4096];
};

/* The arguments are split at spaces. */
void process_start(struct process *process, const char *arguments);
void process_wait(struct process *process);

/* Runs to the end, and fails the test unless the exit code is `code`. */
void process_expect(struct process *process, int code, const char *arguments, ...) KW_PRINTF(3);

/* Standard output, which must be one JSON object. Every number is read as a real. */
json_t *process_json(const struct process *process);

/* These fail the test if the member is missing or of another type. */
double number_in(const json_t *object, const char *name);
const char *string_in(const json_t *object, const char *name);

void assert_contains(const char *whole, const char *part);
