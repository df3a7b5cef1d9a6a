#include "workloads/registry.h"

const kw_model *const workloads[] = {
    &phold_model,   &flow_model,   &hypercube_model, &pcs_model,     &hphold_model,
    &phased_model,  &sharks_model, &circuit_model,   &fattree_model, &epidemic_model,
    &neurons_model, &echo_model,   &scales_model,    NULL,
};
