/* Data that a model keeps outside the kernel, such as the sums that `commit` builds up.
 *
 * A checkpoint holds the LPs' states, events, timers, objects and heaps with no help. A model that
 * has a `commit` handler can be saved only if it says what else there is. */
#ifndef KNEEWARP_CHECKPOINT_H
#define KNEEWARP_CHECKPOINT_H

#include <kneewarp/model.h>

typedef struct kw_archive kw_archive;

/* One function both saves and restores, by making the same calls in the same order. It restores
 * after `setup`, in place of `init`. No other handler runs meanwhile. */
typedef void kw_transfer_fn(kw_archive *archive, void *params);

/* Call this in `setup`. A NULL `transfer` says that there is nothing to save. */
KW_API void kw_declare_transfer(kw_setup *setup, kw_transfer_fn *transfer);

/* Returns true in `setup` if this pass continues from a checkpoint, so that output files should be
 * added to and not made afresh. It returns false in a rehearsal, which starts from time 0. */
KW_API bool kw_setup_is_restoring(const kw_setup *setup);

/* Writes these bytes to the checkpoint, or reads them back when restoring. After any failure it
 * reads zeros. */
KW_API void kw_transfer(kw_archive *archive, void *data, size_t size);
KW_API bool kw_is_restoring(const kw_archive *archive);
/* Abandons this save or restore with a message, for example when an input file has changed since
 * the checkpoint was written. */
KW_API void kw_transfer_fail(kw_archive *archive, const char *format, ...) KW_PRINTF(2);

#endif
