/* Finds a variable's name in the symbol table of the program or library that holds it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Writes the name of the variable at `address`, which is an address as `nm` would give it. Returns
 * false if no name is found, as in an unreadable or stripped file. */
bool symbol_at(const char *path, uintptr_t address, char *name, size_t room);
