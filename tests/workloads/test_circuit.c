/* The circuit's answers, and the care that it takes of the outputs file. */
#include "tests/support/process.h"
#include "workloads/circuit/netlist.h"
#include "workloads/registry.h"
#include <dirent.h>
#include <fcntl.h>
#include <kneewarp/text.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define FILES "--netlist net --vectors in --outputs out"

static const char *const engines[] = {"--engine sequential",
                                      "--engine threads --pes 2",
                                      "--engine threads --pes 3 --extra 0",
                                      "--engine virtual --pes 8",
                                      "--engine virtual --pes 8 --extra 0",
                                      "--engine virtual --pes 2 --verify true --check-model true",
                                      NULL};

/* A two-bit counter. An input and both flip-flops are outputs, and one is so twice. */
static const char counter[] = "INPUT(go)\nOUTPUT(go)\nOUTPUT(high)\nOUTPUT(low)\nOUTPUT(carry)\n"
                              "OUTPUT(go)\nlow = DFF(l)\nhigh = DFF(h)\nl = XOR(low, go)\n"
                              "h = XOR(high, c)\nc = AND(low, go)\ncarry = AND(low, high, go)\n";
static const char counter_in[] = "1\n1\n0\n1\n1\n0\n";
static const char counter_out[] = "10001\n10101\n01000\n11001\n11111\n00000\n";

static void put(const char *path, const char *content)
{
    FILE *file = fopen(path, "w");
    assert_true(file && fputs(content, file) >= 0 && fclose(file) == 0);
}

static void assert_file(const char *path, const char *expected)
{
    kw_error error;
    char *content = kw_read_text(path, 1 << 20, &error);
    assert_string_equal(content ? content : error.text, expected);
    free(content);
}

/* The macro would make the run twice. */
static void assert_ends(const struct run *result, kw_status status)
{
    assert_status(result, status);
}

static void assert_outputs(const char *options, const char *expected)
{
    foreach (engine, engines) {
        put("out", "old\n");
        assert_ends(run(&circuit_model, "%s %s", options, engine), KW_OK);
        assert_file("out", expected);
    }
}

static size_t clear_folder(void)
{
    size_t files = 0;
    DIR *folder = opendir(".");
    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        files += unlink(entry->d_name) == 0;
    assert_true(folder && closedir(folder) == 0);
    return files;
}

static char *put_bits(char *at, uint64_t number, unsigned bits)
{
    for (unsigned bit = 0; bit < bits; bit++)
        *at++ = (char)('0' + (number >> bit & 1));
    return at;
}

static void the_multiplier_multiplies(UNUSED void **state)
{
    static const unsigned cases[][2] = {{2, 16}, {3, 64}, {8, 12}, {16, 3}, {32, 4}};
    kw_rng rng = {0};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const unsigned bits = cases[i][0];
        const uint64_t mask = (UINT64_C(1) << bits) - 1;
        char in[1024] = "", out[1024] = "", options[64];
        char *in_end = in, *out_end = out;
        for (uint64_t cycle = 0; cycle < cases[i][1]; cycle++) {
            const uint64_t pair = bits <= 3 || cycle == 0 ? ~cycle : kw_random_bits(&rng);
            in_end = put_bits(in_end, pair, 2 * bits);
            out_end = put_bits(out_end, (pair & mask) * (pair >> bits & mask), 2 * bits);
            *in_end++ = *out_end++ = '\n';
        }
        put("in", in);
        snprintf(options, sizeof options, "--bits %u --vectors in --outputs out", bits);
        if (bits <= 8)
            assert_outputs(options, out);
        put("out", "");
        assert_ends(run(&circuit_model, "%s --engine sequential", options), KW_OK);
        assert_file("out", out);
    }
}

static void each_gate_has_its_truth_table(UNUSED void **state)
{
    put("net", "INPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(1)\nOUTPUT(2)\nOUTPUT(3)\nOUTPUT(4)\n"
               "OUTPUT(5)\nOUTPUT(6)\nOUTPUT(7)\nOUTPUT(8)\nOUTPUT(9)\n1 = AND(a, b, c)\n"
               "2 = NAND(a, b, c)\n3 = OR(a, b, c)\n4 = NOR(a, b, c)\n5 = XOR(a, b, c)\n"
               "6 = XNOR(a, b, c)\n7 = NOT(a)\n8 = BUF(x)\nx = BUFF(b)\n9 = XOR(c, c)\n");
    put("in", "000\n100\n011\n111\n000\n");
    assert_outputs(FILES, "010101100\n011010000\n011001110\n101010010\n010101100\n");
}

static void constants_and_multiplexers_are_read_as_abc_does(UNUSED void **state)
{
    put("net",
        "INPUT(s)\nINPUT(p)\nINPUT(q)\nOUTPUT(m)\nOUTPUT(i)\nOUTPUT(hi)\nOUTPUT(lo)\n"
        "OUTPUT(k)\nOUTPUT(d)\nm = MUX(s, p, q)\ni = inv(s)\nhi = vdd # r\xe9sum\xe9\nlo = GND()\n"
        "k = LUT 0x20 ( vdd, lo, p )\nd = DFFRSE( hi, gnd, gnd, gnd, gnd )\n");
    put("in", "000\n001\n010\n110\n101\n");
    assert_outputs(FILES, "011000\n111001\n011011\n101011\n001001\n");
}

static void a_lut_gives_the_row_that_its_inputs_choose(UNUSED void **state)
{
    enum {
        INPUTS = 7,
        ROWS = 1 << INPUTS
    };
    const uint64_t halves[] = {0x9e3779b97f4a7c15, 0x00c2b2ae3d27d4eb};
    char in[ROWS * (INPUTS + 1) + 1] = "", out[2 * ROWS + 1] = "", *in_end = in, *out_end = out;
    for (uint64_t i = 0; i < ROWS; i++) {
        const uint64_t row = i * 37 % ROWS;
        in_end = put_bits(in_end, row, INPUTS);
        out_end = put_bits(out_end, halves[row / 64] >> row % 64, 1);
        *in_end++ = *out_end++ = '\n';
    }
    put("net", "INPUT(a)\nINPUT(b)\nINPUT(c)\nINPUT(d)\nINPUT(e)\nINPUT(f)\nINPUT(g)\nOUTPUT(y)\n"
               "n = LUT 0x1 ( c )\nsame = NOT(n)\n"
               "y = LUT 0xC2B2AE3D27D4EB9e3779b97f4a7c15 ( a, b, same, d, e, f, g )\n");
    put("in", in);
    assert_outputs(FILES, out);
}

static void flip_flops_start_at_zero_and_are_clocked_together(UNUSED void **state)
{
    put("net", counter);
    put("in", counter_in);
    assert_outputs(FILES, counter_out);
    assert_outputs(FILES " --gate-delay 0.125", counter_out);
    put("net", "OUTPUT(a)\nOUTPUT(b)\nOUTPUT(c)\na = DFF(d)\nb = DFF(a)\nc = DFF(b)\nd = NOT(c)\n");
    assert_outputs("--netlist net --cycles 7 --outputs out", "000\n100\n110\n111\n011\n001\n000\n");
}

static void files_read_as_people_save_them(UNUSED void **state)
{
    put("net",
        "\xef\xbb\xbf# title\r\n\r\n input ( a[0] ) # note\r\nInput(b)\r\n\toutput(INPUT)\r\n"
        "INPUT=nand( a[0] ,\u00a0b )");
    put("in", "\xef\xbb\xbf# a b\r\n0 1\r\n\r\n 1,1 # both\r\n;\r\n10");
    assert_outputs(FILES, "1\n0\n1\n");
}

static void the_digests_follow_the_seed_and_not_the_engine(UNUSED void **state)
{
    const struct run *first = assert_matches_sequential(&circuit_model, "--bits 4 --cycles 10");
    const struct run *other = run(&circuit_model, "--bits 4 --cycles 10 --seed 2");
    const struct run *brisk = run(&circuit_model, "--bits 4 --cycles 10 --gate-delay 0.25");
    assert_count(first, "model.cycles_done", 10);
    assert_text(brisk, "model.outputs_digest", text(first, "model.outputs_digest"));
    assert_run(brisk, 4 * real(brisk, "committed_time") == real(first, "committed_time"));
    assert_string_not_equal(text(first, "model.outputs_digest"),
                            text(other, "model.outputs_digest"));
}

static void buffers_do_not_grow_with_the_cycles(UNUSED void **state)
{
    put("net", counter);
    const struct run *brief = run(&circuit_model, "--netlist net --engine sequential --cycles 500");
    const struct run *lasting =
        run(&circuit_model, "--netlist net --engine sequential --cycles 10000");
    assert_count(lasting, "peak_buffers", count(brief, "peak_buffers"));
}

/* Recursion would overflow the stack, and a quadratic step would run into the test's time limit. */
static void a_long_chain_is_read_and_keeps_together(UNUSED void **state)
{
    enum {
        GATES = 200001
    };
    FILE *file = fopen("net", "w");
    assert_non_null(file);
    fputs("INPUT(0)\nOUTPUT(200001)\n", file);
    for (unsigned i = 0; i < GATES; i++) {
        const unsigned gate = (unsigned)((uint64_t)i * 7919 % GATES);
        fprintf(file, "%u = NOT(%u)\n", gate + 1, gate);
    }
    assert_int_equal(fclose(file), 0);
    put("in", "0\n1\n");
    const struct run *result = run(&circuit_model, FILES " --engine sequential");
    assert_count(result, "model.depth", GATES);
    assert_file("out", "1\n0\n");

    struct netlist netlist;
    kw_error error;
    assert_true(netlist_read(&netlist, "net", &error));
    for (uint32_t i = 0; i < netlist.count; i++)
        assert_int_equal(netlist.gates[i].place, strtoul(netlist.gates[i].name, NULL, 10));
    netlist_release(&netlist);
}

static void assert_refused(const char *options, const char *message)
{
    put("out", "old\n");
    const struct run *result = run(&circuit_model, "%s", options);
    assert_status(result, KW_BAD_INPUT);
    assert_message_has(result, message);
    assert_file("out", "old\n");
}

static void bad_files_are_refused_with_line_and_name(UNUSED void **state)
{
    static const char *const cases[][3] = {
        {"\nmodule top(a);\n", "1", "net:2: 'module top(a);' is no line of a .bench netlist"},
        {"# nothing\n", "1", "net: a .bench netlist needs at least one OUTPUT"},
        {"INPUT(a)\n\x01", "1", "net:2: binary data"},
        {"INPUT(a) OUTPUT(a)", "1", "net:1: 'INPUT(a) OUTPUT(a)' is no line"},
        {"INPUT(a)\nb = AND(a,", "1", "net:2: 'b = AND(a,' is no line"},
        {"INPUT(a)\nb = MAJ(a)", "1", "net:2: unknown gate 'MAJ' for net 'b'"},
        {"INPUT(a)\nb = MUX(a)", "1", "net:2: MUX takes three inputs, but net 'b' gives it 1"},
        {"INPUT(a)\nb = vdd(a)", "1", "net:2: VDD takes no input"},
        {"INPUT(a)\nb = LUT 0x4 (a)", "1", "net:2: the table '0x4' of net 'b' has more rows"},
        {"INPUT(a)\nb = LUT 10 (a)", "1", "'10' of net 'b' is not a hexadecimal number"},
        {"INPUT(a)\nb = LUT (a)", "1", "is not a hexadecimal number"},
        {"INPUT(a)\nb = LUT 0x1 (a,a,a,a,a,a,a,a,a,a,a,a,a,a,a,a,a)", "1", "the limit is 16"},
        {"INPUT(a)\nb = DFFRSE(a, a, gnd, gnd, gnd)", "1", "only gnd after its first input"},
        {"INPUT(a)\nb = NOT(a, a)", "1", "net:2: NOT takes one input, but net 'b'"},
        {"INPUT(a)\nOUTPUT(b)\nb = OR(a, c)", "1", "net:3: net 'c' has no driver"},
        {"INPUT(a)\nOUTPUT(b)", "1", "net:2: net 'b' has no driver"},
        {"OUTPUT(a)\nINPUT(a)\na = NOT(a)", "1",
         "net:3: net 'a' has two drivers; the first is on line 2"},
        {"OUTPUT(c)\nc = NOT(a)\na = NOT(b)\nb = NOT(a)", "1",
         "net:3: net 'a' is on a combinational loop"},
        {"INPUT(a)\nOUTPUT(a)\nb = OR(a, b)", "1", "net:3: net 'b' is on a combinational loop"},
        {"INPUT(a)\nINPUT(b)\nOUTPUT(a)", "11\n\n1",
         "in:3: the vector has a width of 1, but the netlist's is 2: there is no bit for input "
         "'b'"},
        {counter, "1\n10\n", "in:2: the vector has a width of 2"},
        {counter, "1\nx\n", "in:2: a vector holds only 0 and 1, not 'x'"},
        {counter, "\n", "in: there is no vector"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        put("net", cases[i][0]);
        put("in", cases[i][1]);
        assert_refused(FILES, cases[i][2]);
    }
    assert_int_equal(truncate("net", CIRCUIT_MAX_FILE_BYTES + 1), 0);
    assert_refused(FILES, "net: larger than the limit");
}

static void bad_options_are_refused_before_the_run(UNUSED void **state)
{
    put("net", counter);
    put("in", counter_in);
    assert_true(symlink("net", "link") == 0 && link("in", "twin") == 0);
    assert_refused(FILES " --cycles 3", "--vectors or --cycles");
    assert_refused(FILES " --gate-delay 0.1", "a power of two");
    assert_refused(FILES " --bits 3", "--netlist or --bits");
    assert_refused("--cycles 100000000 --outputs out", "the limit is 1073741824");
    assert_refused(FILES " --outputs missing/out", "missing/out: cannot write the outputs");
    assert_refused(FILES " --outputs .", "Is a directory");
    assert_refused(FILES " --outputs link", "would overwrite this input");
    assert_refused(FILES " --outputs twin", "would overwrite this input");
}

static bool stop_midway(const kw_progress *progress, UNUSED void *user)
{
    return progress->rehearsal;
}

static void a_run_that_stops_early_leaves_the_old_outputs(UNUSED void **state)
{
    clear_folder();
    put("out", "old\n");
    const struct run *cut = run(&circuit_model, "--bits 2 --outputs out --end 50 --extra 0");
    assert_ends(cut, KW_MODEL_ERROR);
    assert_contains(text(cut, "message"), "out: not written");
    const struct run *full = run(&circuit_model, "--bits 2 --outputs /dev/full --verify true");
    assert_ends(full, KW_MODEL_ERROR);
    assert_contains(text(full, "message"), "No space left");
    assert_ends(run_watched(stop_midway, NULL, &circuit_model, "--cycles 100000 --outputs out"),
                KW_INTERRUPTED);
    /* The sequential pass of --check-model has all cycles, and must not write them. */
    assert_ends(run(&circuit_model, "--bits 2 --outputs out --check-model true --memory 3"),
                KW_OUT_OF_MEMORY);
    assert_file("out", "old\n");
    assert_int_equal(clear_folder(), 1);
}

static void links_pipes_and_modes_are_kept(UNUSED void **state)
{
    clear_folder();
    put("net", counter);
    put("in", counter_in);
    assert_true(symlink("real", "out") == 0 && mkfifo("pipe", 0600) == 0);
    assert_ends(run(&circuit_model, FILES), KW_OK);
    assert_int_equal(chmod("real", 0604), 0);
    assert_ends(run(&circuit_model, FILES), KW_OK);
    assert_file("real", counter_out);
    struct stat status;
    assert_true(lstat("out", &status) == 0 && S_ISLNK(status.st_mode));
    assert_true(stat("real", &status) == 0 && (status.st_mode & 0777) == 0604);

    const int reader = open("pipe", O_RDONLY | O_NONBLOCK);
    assert_ends(run(&circuit_model, FILES " --outputs pipe --extra 0 --verify true"), KW_OK);
    char got[2 * sizeof counter_out] = "";
    assert_true(read(reader, got, sizeof got - 1) > 0 && close(reader) == 0);
    assert_string_equal(got, counter_out);
    assert_int_equal(clear_folder(), 5);
}

static void the_program_writes_to_standard_output_and_exits_2_on_bad_input(UNUSED void **state)
{
    put("net", counter);
    put("in", counter_in);
    struct process process = {0};
    process_expect(&process, 0, "run circuit " FILES " --outputs /dev/stdout");
    assert_memory_equal(process.out, counter_out, strlen(counter_out));
    assert_contains(process.out, "outputs_digest");
    process = (struct process){0};
    process_expect(&process, 2, "run circuit --netlist in");
    assert_contains(process.err, "in:1: '1' is no line");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(the_multiplier_multiplies),
        TEST(each_gate_has_its_truth_table),
        TEST(constants_and_multiplexers_are_read_as_abc_does),
        TEST(a_lut_gives_the_row_that_its_inputs_choose),
        TEST(flip_flops_start_at_zero_and_are_clocked_together),
        TEST(files_read_as_people_save_them),
        TEST(the_digests_follow_the_seed_and_not_the_engine),
        TEST(buffers_do_not_grow_with_the_cycles),
        TEST(a_long_chain_is_read_and_keeps_together),
        TEST(bad_files_are_refused_with_line_and_name),
        TEST(bad_options_are_refused_before_the_run),
        TEST(a_run_that_stops_early_leaves_the_old_outputs),
        TEST(links_pipes_and_modes_are_kept),
        TEST(the_program_writes_to_standard_output_and_exits_2_on_bad_input),
    };
    char folder[] = "/tmp/kneewarp-test-XXXXXX";
    if (!mkdtemp(folder) || chdir(folder) != 0)
        return EXIT_FAILURE;
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    clear_folder();
    rmdir(folder);
    return failures;
}
