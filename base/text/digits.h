/* A real as text that reads back exactly. Checkpoints store it, so it must never change. */
#pragma once

enum {
    DIGITS_BYTES = 32
};

/* The fewest digits from 15 up, with a decimal point in every locale. Returns `text`. */
const char *exact_digits(char text[DIGITS_BYTES], double value);
