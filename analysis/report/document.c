#include "analysis/report/document.h"

#include <stdlib.h>

FILE *document_open(struct document *document)
{
    return document->stream = open_memstream(&document->text, &document->size);
}

bool document_close(struct document *document)
{
    FILE *stream = document->stream;
    if (!stream)
        return false;
    document->stream = NULL;
    const bool sound = !ferror(stream);
    return fclose(stream) == 0 && sound;
}

void document_release(struct document *document)
{
    document_close(document);
    free(document->text);
    document->text = NULL;
}
