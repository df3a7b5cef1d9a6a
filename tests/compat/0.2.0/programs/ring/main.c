#include <kneewarp/program.h>

extern const kw_model ring_model;

int main(int argc, char **argv)
{
    const kw_model *const models[] = {&ring_model, NULL};
    return kw_main(argc, argv, &(kw_program){.models = models});
}
