/* Silences a process that runs the model only to measure it, so that the model's output appears
 * once. */
#pragma once

void kw_ross_silence_output(void);

/* Detaches a child process from the files that its parent has open, except standard error. */
void kw_ross_leave_parents_files(void);
