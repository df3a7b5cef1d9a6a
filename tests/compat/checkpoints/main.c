/* Restores the stored checkpoints. The depot calls no maths function, so it has one answer. */
#include "depot.h"
#include <kneewarp/program.h>

int main(int argc, char **argv)
{
    return kw_main(argc, argv, &(kw_program){.models = (const kw_model *[]){&depot_model, NULL}});
}
