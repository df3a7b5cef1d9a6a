#include "base/text/sheet.h"

#include "base/text/digits.h"
#include "base/text/number.h"
#include "base/text/output.h"
#include "base/text/reject.h"
#include <errno.h>
#include <locale.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

struct sheet {
    FILE *file;
    const char *option, *path;
    locale_t plain;
    int failure; /* The errno of the first failure, or 0. */
};

static bool reject_sheet(const char *option, const char *path, int cause, kw_error *error)
{
    kw_error reason;
    output_reject(&reason, NULL, path, cause);
    return reject(error, "--%s: %s", option, reason.text);
}

static struct sheet *open_in_mode(const char *option, const char *path, const char *mode,
                                  kw_error *error)
{
    struct sheet *sheet = calloc(1, sizeof *sheet);
    if (sheet) {
        *sheet = (struct sheet){
            .option = option, .path = path, .plain = newlocale(LC_ALL_MASK, "C", (locale_t)0)};
        sheet->file = sheet->plain ? fopen(path, mode) : NULL;
    }
    if (sheet && sheet->file)
        return sheet;
    reject_sheet(option, path, errno, error);
    if (sheet && sheet->plain)
        freelocale(sheet->plain);
    free(sheet);
    return NULL;
}

struct sheet *sheet_open(const char *option, const char *path, kw_error *error)
{
    return open_in_mode(option, path, "we", error);
}

struct sheet *sheet_append(const char *option, const char *path, kw_error *error)
{
    return open_in_mode(option, path, "ae", error);
}

void sheet_put(struct sheet *sheet, const char *format, ...)
{
    if (sheet->failure)
        return;
    const locale_t callers = uselocale(sheet->plain);
    va_list arguments;
    va_start(arguments, format);
    if (vfprintf(sheet->file, format, arguments) < 0)
        sheet->failure = errno;
    va_end(arguments);
    uselocale(callers);
}

void sheet_flush(struct sheet *sheet)
{
    if (sheet && !sheet->failure)
        sheet->failure = output_flush(sheet->file);
}

bool sheet_sync(struct sheet *sheet, kw_error *error)
{
    if (!sheet)
        return true;
    sheet_flush(sheet);
    /* A pipe or a terminal cannot be synced, and says so with EINVAL or EROFS. */
    if (!sheet->failure && fdatasync(fileno(sheet->file)) != 0 && errno != EINVAL && errno != EROFS)
        sheet->failure = errno;
    return !sheet->failure || reject_sheet(sheet->option, sheet->path, sheet->failure, error);
}

void sheet_put_real(struct sheet *sheet, double value)
{
    char digits[DIGITS_BYTES];
    sheet_put(sheet, "%s", isnan(value) ? "" : exact_digits(digits, value));
}

void sheet_put_text(struct sheet *sheet, const char *text)
{
    double number;
    const bool formula = text[0] && strchr("=+-@\t\r", text[0]) && !read_real(text, &number);
    if (!formula && !strpbrk(text, ",\"\r\n")) {
        sheet_put(sheet, "%s", text);
        return;
    }
    sheet_put(sheet, "\"%s", formula ? "'" : "");
    for (size_t length; *text; text += length + (text[length] == '"')) {
        length = strcspn(text, "\"");
        sheet_put(sheet, "%.*s%s", (int)length, text, text[length] ? "\"\"" : "");
    }
    sheet_put(sheet, "\"");
}

bool sheet_close(struct sheet *sheet, kw_error *error)
{
    if (!sheet)
        return true;
    sheet_flush(sheet);
    if (fclose(sheet->file) != 0 && !sheet->failure)
        sheet->failure = errno;
    const bool written =
        !sheet->failure || reject_sheet(sheet->option, sheet->path, sheet->failure, error);
    freelocale(sheet->plain);
    free(sheet);
    return written;
}
