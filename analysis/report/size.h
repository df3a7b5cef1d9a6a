/* The size of a picture on paper. */
#pragma once

#include <stdbool.h>

#define COLUMN_POINTS 238.0 /* 3.3 inches, a column of the usual two */

/* In points of 1/72 inch; 0 if not given. */
struct print_size {
    double width, height;
};

/* As in "7in", "8.5cm x 6cm" or "85 x 60 mm". False outside 5cm x 2cm to 50cm x 50cm. */
bool print_size_read(struct print_size *size, const char *text);
