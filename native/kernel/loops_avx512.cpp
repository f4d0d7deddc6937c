// Compiled with -mavx512bw.
#include "loops.inc"

const ceos::Loops ceos::kAvx512Loops = ceos::loops_named("avx512");
