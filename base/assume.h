/* ASSUME states a condition that the code relies on. It is asserted in the tests and the sanitizer
 * builds. In a user's build it is only compiled, and never evaluated. */
#pragma once

#ifdef KW_ASSERTIONS
#undef NDEBUG
#include <assert.h>
#define ASSUME(condition) assert(condition)
#else
#define ASSUME(condition) ((void)sizeof(!(condition)))
#endif
