#include "cli/cli.h"
#include "workloads/registry.h"

int main(int argc, char **argv)
{
    return cli_main(argc, argv, &(struct parts){.models = workloads}, built_in_experiments);
}
