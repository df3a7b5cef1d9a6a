/* A document is a file that is put together in memory. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

struct document {
    char name[96];
    FILE *stream; /* The stream is valid while the document is open. */
    char *text;   /* The text is valid once the document is closed. */
    size_t size;
};

/* Returns NULL if memory runs out. */
FILE *document_open(struct document *document);
/* Closes the stream. Returns false if it was not open, or if anything written to it was lost. */
bool document_close(struct document *document);
void document_release(struct document *document);
