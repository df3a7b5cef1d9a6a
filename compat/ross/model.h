/* The ROSS model as the kernel sees it. */
#pragma once

#include <kneewarp/model.h>

/* All but its `setup`, which must begin with kw_ross_enter_pass and end with kw_ross_declare. The
 * options' defaults and the end time are the variables' present values. */
kw_model kw_ross_model(void);

/* False if this process has nothing more to do in this pass. */
bool kw_ross_enter_pass(kw_setup *setup);
/* Once the model's main has reached tw_run. */
void kw_ross_declare(kw_setup *setup);

/* The `gid` of an LP that has an event handler and no reverse handler. False if none has. */
bool kw_ross_find_irreversible(uint64_t *gid);
