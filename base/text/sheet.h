/* A CSV file that is written as a run goes. The first failure is kept until it is closed. */
#pragma once

#include <kneewarp/run.h>

struct sheet;

/* `option` and `path` must outlast it. NULL, with the reason, if it cannot be made. */
struct sheet *sheet_open(const char *option, const char *path, kw_error *error);
/* The same, but it adds to what the file holds. */
struct sheet *sheet_append(const char *option, const char *path, kw_error *error);

/* With a decimal point in every locale, since a comma would split a cell. */
void sheet_put(struct sheet *sheet, const char *format, ...) KW_PRINTF(2);
/* In the fewest digits that read back exactly. NaN is an empty cell. */
void sheet_put_real(struct sheet *sheet, double value);
/* One cell, which a spreadsheet will not take for a formula. */
void sheet_put_text(struct sheet *sheet, const char *text);

/* These accept NULL. */
void sheet_flush(struct sheet *sheet);
/* False, with the reason, unless every row so far is on the disk. */
bool sheet_sync(struct sheet *sheet, kw_error *error);
bool sheet_close(struct sheet *sheet, kw_error *error);
