/* Writes a real number as text that reads back exactly. Checkpoints store this text, so its form
 * must never change. */
#pragma once

enum {
    DIGITS_BYTES = 32
};

/* Writes the fewest significant digits, from 15 up, that read back exactly, with a decimal point in
 * every locale. Returns `text`. */
const char *exact_digits(char text[DIGITS_BYTES], double value);
