#include "tests/support/generated_audit.h"

void audit_init(struct ledger *ledger, const struct outflow *sent)
{
    ledger->growth += (int64_t)sent->messages;
    if (ledger->growth > ledger->peak_growth)
        ledger->peak_growth = ledger->growth;
    ledger->growth -= (int64_t)sent->cancelled;
}

static void tally_buffers(struct ledger *ledger, const struct note *note)
{
    ledger->sequence = mix(ledger->sequence, note->hash_after);
    ledger->growth += (int64_t)(note->sent.messages + note->objects.versions);
    if (ledger->growth > ledger->peak_growth)
        ledger->peak_growth = ledger->growth;
    ledger->growth -=
        1 + (int64_t)note->sent.cancelled + note->objects.versions - note->objects.growth;
}

void audit_commit(const kw_committed *event)
{
    const struct shape *shape = event->params;
    const struct message *message = event->payload;
    const struct note *note = event->note;
    struct account *account = &shape->ledger->accounts[event->lp];

    account->broken_links += event->time < account->time || note->hash_before != account->hash ||
                             !is_whole(shape, message, event->payload_size);
    const bool tie = account->commits > 0 && event->time == account->time;
    account->broken_links += (tie && message->order < account->order) ||
                             event->sender != message->sender || account->stops;
    account->ties += tie;
    account->ranked += tie && (message->order ^ account->order) % 256;
    account->order = message->order;
    account->fired += message->timer != 0;
    account->cancelled += note->sent.cancelled;
    account->cancelled_at_once += note->sent.cancelled_at_once;
    account->late_timers += note->sent.late_timers;
    account->stops += note->stops;
    account->heaps_emptied += account->heap_bytes > HOARD_LARGEST / 2 && note->heap_bytes == 0;
    account->heap_bytes = note->heap_bytes;
    account->zero_delays += note->sent.zero_delays;
    account->least_delays += note->sent.least_delays;
    account->token_balance += note->sent.token_sum - message->token;
    account->history = mix(account->history, note->hash_after);
    if (!shape->timers && note->sent.messages > account->widest_fan_out)
        account->widest_fan_out = note->sent.messages;
    account->commits++;
    account->time = event->time;
    account->hash = note->hash_after;
    if (shape->tally_buffers)
        tally_buffers(shape->ledger, note);
}

void audit_finish(kw_report *report, const void *params)
{
    const struct shape *shape = params;
    struct account total = {0};
    double stop_time = INFINITY;
    for (uint32_t lp = 0; lp < shape->lps; lp++) {
        const struct state *state = kw_final_state(report, lp);
        const struct account *account = &shape->ledger->accounts[lp];
        total.fired += account->fired;
        total.cancelled += account->cancelled;
        total.cancelled_at_once += account->cancelled_at_once;
        total.late_timers += account->late_timers;
        total.ranked += account->ranked;
        total.heaps_emptied += account->heaps_emptied;
        total.stops += account->stops;
        total.time = fmax(total.time, account->time);
        stop_time = account->stops ? account->time : stop_time;
        total.token_balance += state->from_init.token_sum + account->token_balance;
        total.broken_links += account->broken_links + (state->hash != account->hash) +
                              !queue_is_whole(report, &state->queue) +
                              !hoard_is_whole(&state->extras.hoard);
        total.history = mix(total.history, account->history);
        total.least_delays += account->least_delays;
        total.ties += account->ties;
        total.zero_delays += account->zero_delays;
        if (account->widest_fan_out > total.widest_fan_out)
            total.widest_fan_out = account->widest_fan_out;
    }
    kw_report_count(report, "broken_links",
                    total.broken_links + (total.stops > 1 || total.time > stop_time));
    kw_report_count(report, "unbalanced", !total.stops && total.token_balance != 0);
    kw_report_count(report, "timers_fired", total.fired);
    kw_report_count(report, "timers_cancelled", total.cancelled);
    kw_report_count(report, "timers_cancelled_at_once", total.cancelled_at_once);
    kw_report_count(report, "late_timers", total.late_timers);
    kw_report_count(report, "ranked_ties", total.ranked);
    kw_report_count(report, "heaps_emptied", total.heaps_emptied);
    kw_report_count(report, "stops", total.stops);
    kw_report_count(report, "history", total.history);
    kw_report_count(report, "widest_fan_out", total.widest_fan_out);
    kw_report_count(report, "ties", total.ties);
    kw_report_count(report, "zero_delays", total.zero_delays);
    kw_report_count(report, "least_delays", total.least_delays);
    if (shape->tally_buffers) {
        kw_report_count(report, "needed_buffers", (uint64_t)shape->ledger->peak_growth);
        kw_report_count(report, "sequence", shape->ledger->sequence);
    }
}
