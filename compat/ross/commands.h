/* `sweep`, `knee`, `report` and the like, from a program whose main belongs to the model. */
#pragma once

#include <stdbool.h>

bool kw_ross_is_command(const char *word);

/* For tw_init. It returns only in the process of one of a sweep's runs, with the options set. */
void kw_ross_command(int argc, char **argv);

/* For tw_run. In such a process it makes that run, and does not return. */
void kw_ross_resume_command(void);
