/* The built-in policies. Each list starts with its default, and ends with NULL. */
#include <kneewarp/controller.h>

#define THROTTLES(X)                                                                               \
    X(no_throttle)                                                                                 \
    X(window_throttle)                                                                             \
    X(bounded_throttle)                                                                            \
    X(breathing_throttle)                                                                          \
    X(probabilistic_throttle)                                                                      \
    X(adaptive_window_throttle)                                                                    \
    X(flow_control_throttle)                                                                       \
    X(conservative_throttle)

#define RECLAIMERS(X)                                                                              \
    X(cancelback_reclaimer)                                                                        \
    X(artificial_rollback_reclaimer)                                                               \
    X(sendback_reclaimer)                                                                          \
    X(gafni_reclaimer)                                                                             \
    X(pruneback_reclaimer)                                                                         \
    X(no_reclaimer)

#define CONTROLLERS(X)                                                                             \
    X(balance_controller)                                                                          \
    X(horizon_controller)                                                                          \
    X(pressure_controller)

#define DECLARE_CONTROLLER(name) extern const kw_controller name;
#define DECLARE_THROTTLE(name) extern const kw_throttle name;
#define DECLARE_RECLAIMER(name) extern const kw_reclaimer name;
#define LIST(name) &(name).policy,

THROTTLES(DECLARE_THROTTLE)
RECLAIMERS(DECLARE_RECLAIMER)
CONTROLLERS(DECLARE_CONTROLLER)

const kw_policy *const built_in_throttles[] = {THROTTLES(LIST) NULL};
const kw_policy *const built_in_reclaimers[] = {RECLAIMERS(LIST) NULL};
const kw_policy *const built_in_controllers[] = {CONTROLLERS(LIST) NULL};
