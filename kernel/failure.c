#include "kernel/failure.h"

#include "kernel/model/world.h"
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

void fail(struct outcome *outcome, kw_status status, const char *format, ...)
{
    if (outcome->status != KW_OK)
        return;
    outcome->status = status;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(outcome->error.text, sizeof outcome->error.text, format, arguments);
    va_end(arguments);
}

void add_warning(struct outcome *outcome, const char *format, ...)
{
    kw_error added;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(added.text, sizeof added.text, format, arguments);
    va_end(arguments);
    for (uint32_t i = 0; i < outcome->warning_count; i++)
        if (strcmp(outcome->warnings[i].text, added.text) == 0)
            return;
    if (outcome->warning_count < MAX_WARNINGS)
        outcome->warnings[outcome->warning_count++] = added;
}

void add_warnings(struct outcome *outcome, const struct outcome *other)
{
    for (uint32_t i = 0; i < other->warning_count; i++)
        add_warning(outcome, "%s", other->warnings[i].text);
}

void fail_for_buffers(struct outcome *outcome, const struct world *world, uint64_t ceiling,
                      uint64_t needed, double time)
{
    const char *remedy = world->plan->limit_from_extra ? "raise --extra" : "raise --memory";
    if (world->ceiling_is_ram || ceiling < world->ceiling)
        remedy = "that limit comes from the RAM available, so free some, or raise --memory if it "
                 "is not set";
    fail(outcome, KW_OUT_OF_MEMORY,
         "out of memory at virtual time %.9g%s: the model needs at least %" PRIu64
         " buffers and the limit is %" PRIu64 "; %s",
         time, outcome->started ? "" : ", during initialisation", needed, ceiling, remedy);
}

void fail_for_tables(struct outcome *outcome)
{
    outcome->started = false;
    fail(outcome, KW_OUT_OF_MEMORY,
         "out of memory: the system refused memory for the kernel's tables or threads");
}

void fail_on_request(struct outcome *outcome, kw_status status, double time)
{
    fail(outcome, status, "%s at virtual time %.9g; the results are those committed before it",
         status == KW_TIME_LIMIT ? "reached --time-limit" : "interrupted", time);
}
