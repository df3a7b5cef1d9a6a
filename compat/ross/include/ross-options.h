/* The option tables of <ross.h>. */
#ifndef KNEEWARP_ROSS_OPTIONS_H
#define KNEEWARP_ROSS_OPTIONS_H

#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum tw_opttype {
    TWOPTTYPE_END,
    TWOPTTYPE_GROUP,
    TWOPTTYPE_ULONG,
    TWOPTTYPE_ULONGLONG,
    TWOPTTYPE_UINT,
    TWOPTTYPE_STIME,
    TWOPTTYPE_DOUBLE,
    TWOPTTYPE_CHAR,
    TWOPTTYPE_FLAG
} tw_opttype;

typedef struct tw_optdef {
    tw_opttype type;
    const char *name, *help;
    void *value;
    size_t room; /* The size of a text variable, or 0 or 1 if that is not known. */
} tw_optdef;

/* KW_ROSS_ROOM gives the size of a text variable. An array may be declared without a size, and
 * sizeof would refuse it. Such an array's type is compatible with char[1], so the macro tests for
 * that and gives 1. */
#ifdef __cplusplus
#define KW_ROSS_ROOM(text) 0
#else
#define KW_ROSS_ROOM(text)                                                                         \
    sizeof *__builtin_choose_expr(__builtin_types_compatible_p(__typeof__(text), char[1]),         \
                                  (char *)0, &(text))
#endif

/* clang-format off */
#define TWOPT_GROUP(title) {TWOPTTYPE_GROUP, NULL, title, NULL, 0}
#define TWOPT_UINT(name, variable, help) {TWOPTTYPE_UINT, name, help, &(variable), 0}
#define TWOPT_ULONG(name, variable, help) {TWOPTTYPE_ULONG, name, help, &(variable), 0}
#define TWOPT_ULONGLONG(name, variable, help) {TWOPTTYPE_ULONGLONG, name, help, &(variable), 0}
#define TWOPT_DOUBLE(name, variable, help) {TWOPTTYPE_DOUBLE, name, help, &(variable), 0}
#define TWOPT_STIME(name, variable, help) {TWOPTTYPE_STIME, name, help, &(variable), 0}
#define TWOPT_FLAG(name, variable, help) {TWOPTTYPE_FLAG, name, help, &(variable), 0}
#define TWOPT_CHAR(name, text, help) {TWOPTTYPE_CHAR, name, help, &(text), KW_ROSS_ROOM(text)}
#define TWOPT_END() {TWOPTTYPE_END, NULL, NULL, NULL, 0}
/* clang-format on */

/* Adds a table of options. Call it before tw_init. The table must outlive the run. */
void tw_opt_add(const tw_optdef *table);
/* Lists the model's options with their values. */
void tw_opt_settings(FILE *out);

#ifdef __cplusplus
}
#endif

#endif
