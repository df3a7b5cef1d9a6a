#pragma once

#include <kneewarp/run.h>

/* The lines of ROSS's statistics that mean the same here, in its format. */
void kw_ross_print_statistics(const kw_result *result);
