#include "kernel/outcome.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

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

/* Adds a message to a list, unless it is there already or the list is full. */
static void add_once(kw_error *list, uint32_t *count, uint32_t most, const kw_error *message)
{
    for (uint32_t i = 0; i < *count; i++)
        if (strcmp(list[i].text, message->text) == 0)
            return;
    if (*count < most)
        list[(*count)++] = *message;
}

void add_warning(struct outcome *outcome, const char *format, ...)
{
    kw_error added;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(added.text, sizeof added.text, format, arguments);
    va_end(arguments);
    add_once(outcome->warnings, &outcome->warning_count, MAX_WARNINGS, &added);
}

void add_warnings(struct outcome *outcome, const struct outcome *other)
{
    for (uint32_t i = 0; i < other->warning_count; i++)
        add_warning(outcome, "%s", other->warnings[i].text);
}

void fail_for_output(struct outcome *outcome, const char *format, ...)
{
    kw_error lost;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(lost.text, sizeof lost.text, format, arguments);
    va_end(arguments);
    add_once(outcome->lost_outputs, &outcome->lost_output_count, MAX_LOST_OUTPUTS, &lost);
}

static void add_to_error(struct outcome *outcome, const char *message)
{
    char *text = outcome->error.text;
    const char *separator = text[0] ? "; " : "";
    if (strlen(text) + strlen(separator) + strlen(message) < sizeof outcome->error.text)
        stpcpy(stpcpy(text + strlen(text), separator), message);
    else
        add_warning(outcome, "%s", message);
}

void outcome_settle(struct outcome *outcome)
{
    if (outcome->finish_failure.text[0])
        fail_for_output(outcome, "%s", outcome->finish_failure.text);
    if (outcome->lost_output_count == 0)
        return;
    const bool cut_short = outcome->status == KW_TIME_LIMIT || outcome->status == KW_INTERRUPTED;
    const kw_error ending = outcome->error;
    if (cut_short || outcome->status == KW_OK) {
        outcome->status = KW_MODEL_ERROR;
        outcome->error.text[0] = '\0';
    }
    for (uint32_t i = 0; i < outcome->lost_output_count; i++)
        add_to_error(outcome, outcome->lost_outputs[i].text);
    if (cut_short)
        add_to_error(outcome, ending.text);
}

void fail_for_tables(struct outcome *outcome)
{
    outcome->started = false;
    fail(outcome, KW_OUT_OF_MEMORY,
         "out of memory: the system, or any --max-memory, refused memory for the kernel's tables "
         "or threads");
}

void fail_on_request(struct outcome *outcome, kw_status status, double time)
{
    const char *cause = outcome->reached_stop_at  ? "reached --stop-at"
                        : status == KW_TIME_LIMIT ? "reached --time-limit"
                                                  : "interrupted";
    fail(outcome, status, "%s at virtual time %.9g; the results are those committed before it",
         cause, time);
}

void outcome_release(struct outcome *outcome)
{
    for (size_t i = 0; i < outcome->model_result_count; i++) {
        free((void *)outcome->model_results[i].name);
        free((void *)outcome->model_results[i].text);
    }
    free(outcome->model_results);
    outcome->model_results = NULL;
    outcome->model_result_count = 0;
}
