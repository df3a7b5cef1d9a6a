/* The `kneewarp` program is the command line with the built-in workloads and experiments. */
#include "cli/cli.h"
#include "workloads/registry.h"

int main(int argc, char **argv)
{
    return cli_main(argc, argv, &(struct parts){.models = workloads}, built_in_experiments);
}
