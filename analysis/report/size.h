/* Reads the size that a picture is to have on paper. */
#pragma once

#include <stdbool.h>

#define COLUMN_POINTS 238.0 /* This is 3.3 inches, the width of a column in a two-column paper. */

/* The lengths are in points of 1/72 inch. A length that was not given is 0. */
struct print_size {
    double width, height;
};

/* Reads a size such as "7in", "8.5cm x 6cm" or "85 x 60 mm". Returns false if it is malformed, or
 * outside 5cm x 2cm to 50cm x 50cm. */
bool print_size_read(struct print_size *size, const char *text);
