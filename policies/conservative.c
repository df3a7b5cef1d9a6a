/* A conservative simulation runs only the events that the model's lookahead makes safe. */
#include <kneewarp/policy.h>

/* The kernel knows which events are safe, so the policy itself has nothing to decide. */
const kw_throttle conservative_throttle = {
    .policy = {"conservative", .summary = "run only events that the model's lookahead makes safe"}};
