#!/bin/sh
# Usage: mutants.sh SCRATCH_FOLDER
# Shows that the schedule test can fail: plants one fault at a time in a copy of the tree, and
# requires the test to catch it.
set -eu
copy=$1
test=build/tests/kernel/test_schedules
rm -rf "$copy"
mkdir -p "$copy"
tar -c --exclude=./build --exclude=./results --exclude=./.git . | tar -x -C "$copy"
cd "$copy"

build() {
    MAKEFLAGS='' make -j"$(nproc)" BUILD=build SANITIZE='' MODE='' CFLAGS=-O1 $test >log 2>&1 ||
        { cat log; exit 1; }
}

# NAME FILE SED_SCRIPT
plant() {
    cp "$2" original
    sed -i "$3" "$2"
    if cmp -s "$2" original; then
        echo "The fault '$1' no longer applies to $2." >&2
        exit 1
    fi
    build
    timeout 60 $test >log 2>&1 || true
    if ! grep -q 'FAILED\|Assertion' log; then
        echo "NOT CAUGHT: $1" >&2
        exit 1
    fi
    echo "Caught: $1"
    echo "    $(grep -o -m1 'kernel invariant[^"]*\|Assertion.*' log || grep -m1 ERROR log)"
    cat original >"$2"
}

build
timeout 60 $test >log 2>&1 || { cat log; exit 1; }

plant 'GVT ignores messages in transit' kernel/gvt/gvt.c \
    '/key_lower_to(&least, &pe->gvt.least_sent);/d'
plant 'a pause finds GVT before cancellations have settled' kernel/pause/pause.c \
    's/if (tally.sent)/if (false)/'
plant 'a cancellation may be overtaken' kernel/transports/mailbox.c \
    's/delivery.arrival = lane->last_arrival = MAX(lane->last_arrival, delivery.arrival);/\
    delivery.arrival = MAX(lane->last_arrival, delivery.arrival);\
    if (delivery.message.time != CANCELLATION) lane->last_arrival = delivery.arrival;/'
plant 'the regulator has no priority' kernel/reclaim/reclaim.c \
    '/pool_set_priority(&warp->pool, (int32_t)regulator->index);/d'
plant 'the hand-over gives every event to the first PE' kernel/protocol/handover.c \
    's/alone ? 0 : warp->owners\[event->lp\]/0/'
plant 'the hand-over forgets the memory that a PE has in use' kernel/protocol/handover.c \
    's/stock_take_over(.*/pe->context.stock.used = (struct amount){0};/'
plant 'a plain event keeps the random numbers that it drew' kernel/protocol/rollback.c \
    's/lp->rng.position = event->saved_rng;/(void)0;/'
plant 'the copying saver restores all but the last byte' kernel/saving/choice.c \
    's/undo_saved(world, event), size);/undo_saved(world, event), size - (size > 0));/'
plant 'the periodic saver coasts through one event too few' kernel/saving/periodic.c \
    's/while (count-- > 0)/while (count-- > 1)/'
plant 'the incremental saver keeps only the last mark' kernel/model/marks.c \
    's/marks->size += mark.size + sizeof mark;/memmove(marks->data, place, marks->size = mark.size + sizeof mark);/'
plant 'a rollback does not bring cancelled timers back' kernel/facilities/timers.c \
    's/pending_put(context->pending, cancelled);/context_free(context, cancelled);/'
plant 'a rollback leaves the heap as it is' kernel/facilities/heaps.c \
    's/if (!saver->coasts && (last || !saver->copies))/if (!saver \&\& last)/'
plant 'the safe horizon is one step too far' kernel/protocol/safe.c \
    's/safe->horizon = \(.*lookahead\);/safe->horizon = nextafter(\1, INFINITY);/'
plant 'an event that read a stale object is not undone' kernel/facilities/objects.c \
    's/return invalid;/return invalid \&\& false;/'
