#include "base/os/checksum.h"

#include <stdio.h>
#include <sys/stat.h>
#include <xxhash.h>

enum {
    /* A file is hashed in blocks of this size. Each block's hash seeds the next, so changing the
     * size would change the hashes that checkpoints and sweeps have stored. */
    BLOCK_BYTES = 1 << 14
};

bool os_hash_file(const char *path, uint64_t *hash)
{
    struct stat status;
    FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "rbe") : NULL;
    if (!file)
        return false;
    char block[BLOCK_BYTES];
    for (size_t size; (size = fread(block, 1, sizeof block, file)) > 0;)
        *hash = XXH64(block, size, *hash);
    (void)fclose(file);
    return true;
}
