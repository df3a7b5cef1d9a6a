/* Offers `sweep`, `knee`, `report` and the other commands in a program whose main belongs to the
 * model. */
#pragma once

#include <stdbool.h>

bool kw_ross_is_command(const char *word);

/* Runs the command, for tw_init. It returns only in a child process that does one of a sweep's
 * runs, with that run's options set. */
void kw_ross_command(int argc, char **argv);

/* tw_run calls this. In a sweep's child process it carries out the run and does not return. */
void kw_ross_resume_command(void);
