/* Everything in which the two parallel engines behave differently, apart from the charging of
 * modelled costs. kernel/plan.c has the values, with the reason for each. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct engine_traits {
    uint32_t longest_batch; /* The most events that a PE runs between two looks for mail. */
    uint32_t longest_round; /* The most events that a PE runs before it asks for GVT. */
    /* A batch may span this share of the controller's window; 0 if the window does not count. */
    double batch_share_of_window;
    bool skims_fossils; /* A collection may stop at the first record of the log that must stay. */
    double least_epoch_seconds;

    uint32_t
        rounds_per_look; /* The mapping looks at one in so many GVT rounds, if they are brief. */
    double least_survey_seconds; /* A survey samples events for at least this long. */
    bool confirms_surveys;       /* LPs move only if two surveys in a row find a gain. */
    double least_gain;           /* A move must promise to save this share of the time. */
    double probation_seconds;    /* A move is judged only after this long. */
    double regret;               /* A move is undone if the rate falls to this share. */
    bool runs_one_pe_alone;      /* A leg with one PE runs as an event list, with no Time Warp. */
};
