/* Whether a quantity is better high or low. */
#pragma once

enum direction {
    HIGHER_IS_BETTER,
    LOWER_IS_BETTER
};

/* Lower for times and for the results that count waste; higher for any other name. */
enum direction direction_of(const char *column);
