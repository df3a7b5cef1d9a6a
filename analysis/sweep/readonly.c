#include "analysis/sweep/readonly.h"

#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <stddef.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#define LOAD(offset) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offset)
#define VERDICT(verdict) BPF_STMT(BPF_RET | BPF_K, verdict)
#define LOW_WORD(argument)                                                                         \
    (offsetof(struct seccomp_data, args[argument]) +                                               \
     (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? 4 : 0))

#define STOP(call) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 1), VERDICT(SECCOMP_RET_TRAP)
#define STOP_IF_WRITING(call, flags)                                                               \
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 4), LOAD(LOW_WORD(flags)),                        \
        BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, O_WRONLY | O_RDWR | O_CREAT | O_TRUNC, 0, 1),         \
        VERDICT(SECCOMP_RET_TRAP), VERDICT(SECCOMP_RET_ALLOW)

static const struct sock_filter rules[] = {
    LOAD(offsetof(struct seccomp_data, nr)),
    STOP_IF_WRITING(SYS_openat, 2),
    STOP(SYS_truncate),
    STOP(SYS_unlinkat),
    STOP(SYS_renameat2),
    STOP(SYS_mkdirat),
    STOP(SYS_linkat),
    STOP(SYS_symlinkat),
    /* A model may start another program. Ending a process at execve stops that program, and ending
     * one at wait4 or waitid stops the model before it can report the failure as bad input. */
    STOP(SYS_execve),
    STOP(SYS_wait4),
    STOP(SYS_waitid),
#ifdef SYS_renameat
    STOP(SYS_renameat),
#endif
#ifdef SYS_open /* Newer architectures lack these older calls. */
    STOP_IF_WRITING(SYS_open, 1),
    STOP(SYS_creat),
    STOP(SYS_unlink),
    STOP(SYS_rename),
    STOP(SYS_mkdir),
    STOP(SYS_rmdir),
    STOP(SYS_link),
    STOP(SYS_symlink),
#endif
    VERDICT(SECCOMP_RET_ALLOW),
};

static void leave(int number)
{
    (void)number;
    _exit(EXIT_FAILURE);
}

bool forbid_file_changes(void)
{
    const struct sock_fprog program = {sizeof rules / sizeof *rules, (struct sock_filter *)rules};
    return signal(SIGSYS, leave) != SIG_ERR && prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
           prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0;
}
