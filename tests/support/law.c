#include "tests/support/law.h"

#include "kernel/api/built_in.h"
#include "tests/support/harness.h"
#include <stdlib.h>

kw_sample law_sample(void)
{
    return (kw_sample){.pes = LAW_PES,
                       .present = LAW_PRESENT,
                       .peak_present = LAW_PRESENT,
                       .present_bytes = (uint64_t)LAW_PRESENT * LAW_BUFFER,
                       .buffer_bytes = LAW_BUFFER,
                       .most_headroom = 1e15,
                       .seconds = 1};
}

void law_set(struct law *law, const char *option, const char *value)
{
    const kw_option *row = law->controller->policy.options;
    while (strcmp(row->name, option) != 0)
        assert_non_null((++row)->name);
    if (row->type == KW_OPTION_FLAG) {
        const bool flag = strcmp(value, "true") == 0;
        memcpy((char *)law->params + row->offset, &flag, sizeof flag);
    } else {
        assert_int_equal(row->type, KW_OPTION_REAL);
        law->params[row->offset / sizeof *law->params] = strtod(value, NULL);
    }
}

struct law law_start(const char *name, kw_sample sample)
{
    const kw_policy *const *policy = built_in_controllers;
    while (strcmp((*policy)->name, name) != 0)
        assert_non_null(*++policy);
    struct law law = {(const kw_controller *)*policy, .decision.window = INFINITY};
    assert_true((*policy)->params_size <= sizeof law.params);
    assert_true((*policy)->state_size <= sizeof law.state);
    for (const kw_option *row = (*policy)->options; row && row->name; row++)
        law_set(&law, row->name, row->preset);
    law_next(&law, sample);
    return law;
}

kw_decision law_next(struct law *law, kw_sample sample)
{
    sample.epoch = law->epoch++;
    law->controller->decide(law->params, law->state, &sample, &law->decision);
    return law->decision;
}
