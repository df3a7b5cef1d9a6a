/* Everything in which the two parallel engines behave differently, apart from the charging of
 * modelled costs. kernel/plan.c has the values, with the reason for each. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct engine_traits {
    uint32_t longest_batch; /* The most events that a PE runs between two checks for messages. */
    uint32_t longest_round; /* The most events that a PE runs before it asks for GVT. */
    /* A batch may span this share of the controller's window; 0 if the window does not count. */
    double batch_share_of_window;
    /* Fossil collection may stop at the first record of the log that must stay. */
    bool skims_fossils;
    double least_epoch_seconds;

    /* While GVT rounds are brief, the mapping is reviewed only once in this many rounds. */
    uint32_t rounds_per_look;
    double least_survey_seconds; /* A survey samples events for at least this long. */
    bool confirms_surveys;       /* LPs move only if two surveys in a row find a gain. */
    double least_gain;           /* A move must promise to save this share of the time. */
    double probation_seconds;    /* A move is judged only after this long. */
    double regret; /* A move is undone if the event rate falls to this share of what it was. */
    bool runs_one_pe_alone; /* A leg with one PE runs as an event list, with no Time Warp. */
};
