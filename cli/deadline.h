/* Kills a process that was told to stop and does not, as when `init` or `commit` never returns. */
#pragma once

void deadline_prepare(void);
void deadline_cancel(void);

/* A signal handler calls this with its signal. The process dies of that signal once it has written
 * nothing for 30 s, so a long checkpoint is never cut short. */
void deadline_start(int number);
