#include "workloads/circuit/netlist.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

bool circuit_blame(kw_error *error, const char *path, uint32_t line, const char *format, ...)
{
    char *const text = error->text;
    const int used = line ? snprintf(text, sizeof error->text, "%.200s:%u: ", path, line)
                          : snprintf(text, sizeof error->text, "%.200s: ", path);
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text + used, sizeof error->text - (size_t)used, format, arguments);
    va_end(arguments);
    return false;
}

void netlist_release(struct netlist *netlist)
{
    free(netlist->text);
    free(netlist->gates);
    free(netlist->sources.at);
    free(netlist->inputs.at);
    free(netlist->outputs.at);
    free(netlist->tables.at);
    free(netlist->readers);
}
