/* The command lines that a sweep stores: its own in command.txt, and each run's in its row. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

/* Writes a word so that a POSIX shell reads it back unchanged. */
void put_shell_word(FILE *out, const char *word);

/* Parses a command line into a new object that maps each option's name to its value. An option
 * without a value gets "true". */
json_t *command_options(const char *command);
