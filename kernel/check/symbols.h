/* Names a variable from the symbol table of the file that holds it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* `address` is as `nm` would give it. False if the file is unreadable or stripped. */
bool symbol_at(const char *path, uintptr_t address, char *name, size_t room);
