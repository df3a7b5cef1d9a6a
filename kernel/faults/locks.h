/* Finds out whether the calling thread is inside a critical section of the model's.
 *
 * An event that is abandoned there would leave a lock held for ever, or a table half built. Nothing
 * tells the kernel when a model takes a lock, so it searches memory for one. It knows mutexes and
 * write locks, pthread_once and std::call_once, and the guard of a C++ function-local static. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Call holds_lock and may_hold_lock only between locks_open and locks_close. Those two calls may
 * nest, across threads too. */
void locks_open(void);
void locks_close(void);

/* Searches the model's parameters and a bounded part of the global variables for a lock that names
 * this thread as its owner. It is quick enough to follow every crash. */
bool holds_lock(const void *params, size_t params_size);

/* A wider search than holds_lock. It covers all global variables, the main thread's malloc heap and
 * pthread_once, and counts any word that looks like the guard of a static under construction. A
 * signal handler may call it, unless the signal arrived inside the C library. */
bool may_hold_lock(const void *params, size_t params_size);
