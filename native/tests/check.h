#pragma once

#include <cstdio>
#include <cstdlib>

#define CHECK(condition)                                          \
  do {                                                            \
    if (!(condition)) {                                           \
      std::printf("%s:%d: %s\n", __FILE__, __LINE__, #condition); \
      std::exit(1);                                               \
    }                                                             \
  } while (false)

// In file_tests.cpp.
void pieces_stop_at_the_end_of_a_file_or_member();

// In map_tests.cpp.
void rough_ground_keeps_a_constant_image_constant();
void a_tiled_file_reads_alike_in_any_pieces();
