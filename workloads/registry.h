/* The models that `kneewarp` ships with. */
#pragma once

#include <kneewarp/model.h>

extern const kw_model phold_model;
extern const kw_model flow_model;
extern const kw_model hypercube_model;
extern const kw_model pcs_model;
extern const kw_model hphold_model;
extern const kw_model phased_model;
extern const kw_model sharks_model;
extern const kw_model circuit_model;
extern const kw_model fattree_model;
extern const kw_model epidemic_model;
extern const kw_model neurons_model;
extern const kw_model echo_model;
extern const kw_model scales_model;

/* All the models above, in an array that ends with NULL. */
extern const kw_model *const workloads[];
