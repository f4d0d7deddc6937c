# What the toolchains share. Zig is Clang with the C and C++ libraries of every system.
set(CMAKE_CXX_COMPILER $ENV{ZIG} c++ -target ${zig_target})
# Without -O3 here, Zig would build its libraries a second time, for CMake's trials alone.
set(CMAKE_CXX_FLAGS_INIT "-g0 -O3")
set(CMAKE_MODULE_LINKER_FLAGS_INIT "-s ${zig_link_flags}")
set(CMAKE_LINK_DEPENDS_USE_LINKER OFF)
# Zig turns off all that is not asked for, so AVX-512's wide registers must be.
set(CEOS_AVX512_FLAGS -mevex512)
