/* Under the Itanium C++ ABI, which GCC and Clang follow, each function may name a personality
 * routine. The unwinder asks those routines twice, from the innermost frame outwards: first who
 * will catch the exception, and then to clean up as far as that frame. `call_catching` names a
 * routine of ours, which acts as `catch (...)`. That costs nothing until something is thrown. */
#include "kernel/faults/exceptions.h"

#include "base/cpu.h"
#include <stdint.h>
#include <stdio.h>
#include <unwind.h>

// NOLINTBEGIN(bugprone-reserved-identifier): these are the names of the C++ runtime.

/* These structs mirror the first members of std::type_info and std::exception, and of their virtual
 * tables. */
struct type_info {
    const struct {
        void (*earlier[4])(void);
        /* Returns whether this type is `thrown` or one of its bases. If so, it adjusts `object` to
         * point at that base. */
        bool (*catches)(const struct type_info *self, const struct type_info *thrown, void **object,
                        unsigned pointer_depth);
    } * methods;
};

struct std_exception {
    const struct {
        void (*destructors[2])(void);
        const char *(*what)(const struct std_exception *self);
    } * methods;
};

/* These symbols are weak, and so are null in a program with no C++ runtime. */
#define FROM_RUNTIME __attribute__((weak, visibility("default")))
FROM_RUNTIME void *__cxa_begin_catch(void *exception);
FROM_RUNTIME void __cxa_end_catch(void);
FROM_RUNTIME const struct type_info *__cxa_current_exception_type(void);
FROM_RUNTIME extern const struct type_info _ZTISt9exception;

// NOLINTEND(bugprone-reserved-identifier)

/* An exception's class is eight bytes that spell its vendor and language. The last byte is 1 if it
 * was thrown again from a std::exception_ptr, and the thrown object then does not follow the
 * exception's header. */
static const uint64_t gnu_class = UINT64_C(0x474e5543432b2b00);   /* "GNUCC++" */
static const uint64_t clang_class = UINT64_C(0x434c4e47432b2b00); /* "CLNGC++" */

enum {
    /* On 64-bit machines, a rethrown object's address is stored this many words from the header. */
    GNU_RETHROWN_OBJECT = -10
};

static _Thread_local const struct catcher *current;

/* The personality routine, which the unwinder calls for the frame of `call_catching`. Only an
 * assembler directive refers to it, so it is marked `used` to stop link-time optimisation from
 * dropping it. */
_Unwind_Reason_Code kneewarp_personality(int version, _Unwind_Action actions, uint64_t kind,
                                         struct _Unwind_Exception *exception,
                                         struct _Unwind_Context *frame);
__attribute__((used)) _Unwind_Reason_Code kneewarp_personality(int version, _Unwind_Action actions,
                                                               uint64_t kind,
                                                               struct _Unwind_Exception *exception,
                                                               struct _Unwind_Context *frame)
{
    (void)version, (void)kind, (void)frame;
    if (actions & _UA_FORCE_UNWIND) /* The thread is being cancelled, or has called pthread_exit. */
        return _URC_CONTINUE_UNWIND;
    if (actions & _UA_SEARCH_PHASE)
        return current->wants() ? _URC_HANDLER_FOUND : _URC_FATAL_PHASE1_ERROR;
    current->take(exception);
    return _URC_FATAL_PHASE2_ERROR;
}

NOINLINE void call_catching(const struct catcher *catcher, void (*function)(void *), void *argument)
{
#if defined(__x86_64__) || defined(__aarch64__)
    /* 0x1b says that the routine's address is stored as 32 bits, relative to the table. */
    __asm__ volatile(".cfi_personality 0x1b, kneewarp_personality");
#endif
    current = catcher;
    function(argument);
    /* This prevents a tail call, which would remove the frame that catches. */
    __asm__ volatile("");
}

/* Returns the thrown object, or NULL if this C++ runtime keeps it in an unknown place. */
static void *thrown_object(struct _Unwind_Exception *exception)
{
    if (exception->exception_class == gnu_class || exception->exception_class == clang_class)
        return exception + 1;
    if (exception->exception_class == (gnu_class | 1))
        return ((void **)exception)[GNU_RETHROWN_OBJECT];
    return NULL;
}

/* Returns the caught exception's what(), or NULL unless it derives from std::exception. */
static const char *what(struct _Unwind_Exception *exception)
{
    const struct type_info *standard = &_ZTISt9exception;
    void *object = thrown_object(exception);
    if (!object || !standard || !__cxa_current_exception_type ||
        !standard->methods->catches(standard, __cxa_current_exception_type(), &object, 1))
        return NULL;
    const struct std_exception *base = object;
    return base->methods->what(base);
}

void exception_finish(struct _Unwind_Exception *exception, char *text, size_t size)
{
    const bool has_runtime = __cxa_begin_catch && __cxa_end_catch;
    if (has_runtime)
        __cxa_begin_catch(exception);
    const char *words = has_runtime ? what(exception) : NULL;
    (void)snprintf(text, size, "%s", words ? words : "it has no what()");
    if (has_runtime)
        __cxa_end_catch();
    else if (exception->exception_cleanup)
        exception->exception_cleanup(_URC_FOREIGN_EXCEPTION_CAUGHT, exception);
}
