/* In a sweep, the kernel gives a run its options when it calls `setup`. But a ROSS model needs them
 * earlier, in the part of its main between tw_init and tw_run. So the sweep command runs on a stack
 * of its own, and `setup` switches back to main's stack to run that part. Each run has its own
 * process, so the switch happens only once in a process. */
#include "compat/ross/commands.h"

#include "compat/ross/clcg4.h"
#include "compat/ross/fatal.h"
#include "compat/ross/model.h"
#include "compat/ross/options.h"
#include "compat/ross/quiet.h"
#include <kneewarp/program.h>
#include <sys/mman.h>
#include <ucontext.h>

enum {
    /* The model's handlers run on this stack. Only the pages that they touch take memory. */
    STACK_BYTES = 64 << 20
};

static ucontext_t in_main, in_command;
static int word_count;
static char **words;

bool kw_ross_is_command(const char *word)
{
    static const char *const commands[] = {"sweep", "knee",      "report",
                                           "list",  "calibrate", "--version"};
    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++)
        if (strcmp(word, commands[i]) == 0)
            return true;
    return false;
}

static void set_up_through_main(kw_setup *setup, void *params)
{
    if (!kw_ross_enter_pass(setup))
        return;
    kw_ross_silence_output();
    kw_ross_adopt_options(params);
    kw_ross_seed_generator(g_tw_rng_seed, kw_setup_seed(setup));
    g_tw_ts_end = kw_setup_end(setup);
    g_tw_synchronization_protocol = OPTIMISTIC;
    swapcontext(&in_command, &in_main);
    kw_ross_declare(setup);
}

static void perform(void)
{
    kw_model model = kw_ross_model();
    model.setup = set_up_through_main;
    exit(kw_main(word_count, words, &(kw_program){.models = (const kw_model *[]){&model, NULL}}));
}

void kw_ross_command(int argc, char **argv)
{
    word_count = argc;
    words = memcpy(tw_calloc(TW_LOC, "options", sizeof *argv, (size_t)argc + 1), argv,
                   (size_t)argc * sizeof *argv);
    char *stack = mmap(NULL, STACK_BYTES, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
    kw_ross_need(stack == MAP_FAILED ? NULL : stack);
    mprotect(stack, (size_t)getpagesize(), PROT_NONE);
    getcontext(&in_command);
    in_command.uc_stack = (stack_t){.ss_sp = stack, .ss_size = STACK_BYTES};
    makecontext(&in_command, perform, 0);
    swapcontext(&in_main, &in_command);
}

void kw_ross_resume_command(void)
{
    if (words)
        setcontext(&in_command);
}
