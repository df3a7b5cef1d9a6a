#include "memctl/surge.h"

#include "base/cpu.h"

/* The extra memory allowed is this multiple of one GVT round's growth in events, since a PE's share
 * of it must last for several rounds. */
static const double margin = 4;
/* Each GVT round keeps this fraction of the extra memory, so that the extra memory outlasts a gap
 * in the burst. */
static const double kept = 0.8;

void surge_watch(struct surge *surge, double present, double need, double headroom, double most)
{
    const double growth = present - surge->present;
    if (growth != 0)
        surge->growing = growth > 0;
    if (need > 0 && surge->growing) {
        surge->allowed = margin * MAX(surge->allowed, headroom);
        surge->growing = false;
    } else if (need == 0) {
        surge->allowed = MAX(kept * surge->allowed, margin * growth);
    }
    surge->allowed = MAX(MIN(surge->allowed, most), need);
    surge->present = present;
}
