/* Keeps a process that only measures the model from leaving output. */
#pragma once

void kw_ross_silence_output(void);

/* In a child: cuts it off from the files that its parent has open, but for standard error. */
void kw_ross_leave_parents_files(void);
