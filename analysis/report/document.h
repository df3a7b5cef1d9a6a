/* A file while it is written in memory. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

struct document {
    char name[96];
    FILE *stream; /* while it is open */
    char *text;   /* once it is closed */
    size_t size;
};

/* NULL for want of memory. */
FILE *document_open(struct document *document);
/* False if it was not open, or if anything written was lost. */
bool document_close(struct document *document);
void document_release(struct document *document);
