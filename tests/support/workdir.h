/* A temporary folder, as the working directory of one test. */
#pragma once

/* A cmocka setup, and the teardown that removes the folder and frees the test's runs. */
int enter_new_folder(void **state);
int leave_folder(void **state);

#define TEST_IN_FOLDER(name) cmocka_unit_test_setup_teardown(name, enter_new_folder, leave_folder)

void assert_same_files(const char *path, const char *other);
void copy_file(const char *from, const char *to);
