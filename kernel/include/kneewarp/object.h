/* Objects: blocks of memory that roll back with the events that use them.
 *
 * Any event may use any object. It sees the object as all earlier events left it, whichever LPs
 * they ran on: this is the space-time memory of Ghosh and Fujimoto. Objects that only one LP knows
 * of are that LP's heap, for lists and queues of any length.
 *
 * An object goes by its name, which may be kept in states, payloads and other objects. A pointer to
 * one is good only until the handler returns. */
#ifndef KNEEWARP_OBJECT_H
#define KNEEWARP_OBJECT_H

#include <kneewarp/model.h>

/* A model may choose names up to this value. kw_alloc gives greater names, and so never 0. */
#define KW_MAX_NAME (UINT64_MAX >> 1)

typedef uint64_t kw_name;

/* Call this in `setup` with the type or size of the largest object. The function returns a mask, as
 * kw_declare_state does. */
#define KW_DECLARE_OBJECT(setup, type) KW_SKIP_PADDING(type, kw_declare_object(setup, sizeof(type)))
KW_API void *kw_declare_object(kw_setup *setup, size_t size);

/* ---- In `init` and `event` ---- */

/* Makes a zeroed object. Returns NULL if an object of that name already exists. */
KW_API void *kw_make(kw_context *context, kw_name name);
/* Makes a zeroed object under a name that has never been used, and stores the name in `name`. */
KW_API void *kw_alloc(kw_context *context, kw_name *name);

/* These act as kw_make and kw_alloc, for an object of 1 byte up to the declared size. The object
 * takes memory only for `size` bytes. */
KW_API void *kw_make_sized(kw_context *context, kw_name name, size_t size);
KW_API void *kw_alloc_sized(kw_context *context, kw_name *name, size_t size);
/* Returns the object's size in bytes, or 0 if it does not exist. */
KW_API size_t kw_object_size(kw_context *context, kw_name name);

/* kw_read and kw_write return NULL if the object does not exist at this event's time. A pointer
 * from kw_read does not show what is written after a later kw_write. */
KW_API const void *kw_read(kw_context *context, kw_name name);
KW_API void *kw_write(kw_context *context, kw_name name);

/* Deletes the object. Returns false if it does not exist. */
KW_API bool kw_free(kw_context *context, kw_name name);

/* ---- In `finish` ---- */

/* Returns the object's committed contents, or NULL if it does not exist. */
KW_API const void *kw_final_object(const kw_report *report, kw_name name);

#endif
