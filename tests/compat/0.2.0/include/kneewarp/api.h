/* Linkage of the public functions, for C and C++. */
#ifndef KNEEWARP_API_H
#define KNEEWARP_API_H

#ifdef __cplusplus
#define KW_API extern "C" __attribute__((visibility("default")))
#else
#define KW_API __attribute__((visibility("default")))
#endif

#define KW_PRINTF(at) __attribute__((format(printf, at, (at) + 1)))

#endif
