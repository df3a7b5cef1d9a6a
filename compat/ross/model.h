/* The ROSS model as the kernel sees it. */
#pragma once

#include <kneewarp/model.h>

/* Adds Kneewarp's options for ROSS models, such as --use-lookahead, to the model's own options, so
 * that sweeps can set them too. */
void kw_ross_add_own_options(void);

/* Returns the kernel's description of the ROSS model, without a `setup`. The caller supplies a
 * `setup` that begins with kw_ross_enter_pass and ends with kw_ross_declare. The options' defaults
 * and the end time are taken from the current values of the model's variables. */
kw_model kw_ross_model(void);

/* Starts a pass, which is one execution of the model. It returns false if this process has nothing
 * more to do in the pass. */
bool kw_ross_enter_pass(kw_setup *setup);
/* Declares the LPs to the kernel. Call it only after the model's main has reached tw_run. */
void kw_ross_declare(kw_setup *setup);

/* Finds an LP that has an event handler but no reverse handler, and sets `gid`. It returns false if
 * there is none. */
bool kw_ross_find_irreversible(uint64_t *gid);
