/* A sheet is a CSV file that is written as a run goes. It remembers its first write failure, and
 * reports that when it is synced or closed. */
#pragma once

#include <kneewarp/run.h>

struct sheet;

/* Creates the file. `option` and `path` must outlive the sheet. Returns NULL, with the reason, on
 * failure. */
struct sheet *sheet_open(const char *option, const char *path, kw_error *error);
/* Does what sheet_open does, but appends to the file. */
struct sheet *sheet_append(const char *option, const char *path, kw_error *error);

/* Writes formatted text. Numbers get a decimal point in every locale, since a comma would split a
 * cell. */
void sheet_put(struct sheet *sheet, const char *format, ...) KW_PRINTF(2);
/* Writes a number in the fewest digits that read back exactly. NaN gives an empty cell. */
void sheet_put_real(struct sheet *sheet, double value);
/* Writes text as one cell, quoted so that a spreadsheet will not take it for a formula. */
void sheet_put_text(struct sheet *sheet, const char *text);

/* The three functions below accept a NULL sheet. */
void sheet_flush(struct sheet *sheet);
/* Forces every row so far to the disk. Returns false, with the reason, if that or any write
 * failed. */
bool sheet_sync(struct sheet *sheet, kw_error *error);
bool sheet_close(struct sheet *sheet, kw_error *error);
