#pragma once

#include <kneewarp/run.h>

/* Prints, in ROSS's format, those of ROSS's statistics that mean the same here. */
void kw_ross_print_statistics(const kw_result *result);
