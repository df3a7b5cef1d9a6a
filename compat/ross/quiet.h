/* Keeps a process that only measures the model from leaving output. */
#pragma once

void kw_ross_silence_output(void);

/* Detaches a child process from the files that its parent has open, except standard error. */
void kw_ross_leave_parents_files(void);
