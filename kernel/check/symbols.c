#include "kernel/check/symbols.h"

#include <fcntl.h>
#include <link.h>
#include <unistd.h>

static bool read_at(int file, void *data, size_t size, uint64_t offset)
{
    return pread(file, data, size, (off_t)offset) == (ssize_t)size;
}

static bool read_section(int file, const ElfW(Ehdr) * head, size_t index, ElfW(Shdr) * section)
{
    return index < head->e_shnum &&
           read_at(file, section, sizeof *section, head->e_shoff + index * sizeof *section);
}

static bool find_in_table(int file, const ElfW(Shdr) * table, uintptr_t address, ElfW(Sym) * symbol)
{
    for (uint64_t at = 0; at < table->sh_size; at += sizeof *symbol)
        if (read_at(file, symbol, sizeof *symbol, table->sh_offset + at) &&
            ELF64_ST_TYPE(symbol->st_info) == STT_OBJECT &&
            address - symbol->st_value < symbol->st_size)
            return true;
    return false;
}

static bool find_in_file(int file, uintptr_t address, char *name, size_t room)
{
    ElfW(Ehdr) head;
    ElfW(Shdr) table, names;
    ElfW(Sym) symbol;
    if (!read_at(file, &head, sizeof head, 0))
        return false;
    for (size_t i = 0; read_section(file, &head, i, &table); i++) {
        if (table.sh_type != SHT_SYMTAB || !find_in_table(file, &table, address, &symbol) ||
            !read_section(file, &head, table.sh_link, &names))
            continue;
        const ssize_t size = pread(file, name, room - 1, (off_t)(names.sh_offset + symbol.st_name));
        name[size > 0 ? size : 0] = '\0';
        return name[0] != '\0';
    }
    return false;
}

bool symbol_at(const char *path, uintptr_t address, char *name, size_t room)
{
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    const bool found = find_in_file(file, address, name, room);
    close(file);
    return found;
}
