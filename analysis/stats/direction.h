/* Tells from its name whether a quantity is better high or low. */
#pragma once

enum direction {
    HIGHER_IS_BETTER,
    LOWER_IS_BETTER
};

/* Lower is better for times and for the results that count waste, and higher for any other name. */
enum direction direction_of(const char *column);
