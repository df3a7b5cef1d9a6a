#include "base/text/columns.h"

#include <stddef.h>

#define ROW(id, name, title, unit, better, traits) {name, title, unit, BETTER_##better, traits},

const struct column_info column_table[COLUMN_COUNT] = {EACH_COLUMN(ROW)};
