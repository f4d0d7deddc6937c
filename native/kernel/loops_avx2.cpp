// Compiled with -mavx2.
#include "loops.inc"

const ceos::Loops ceos::kAvx2Loops = ceos::loops_named("avx2");
