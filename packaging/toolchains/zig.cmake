# What the toolchains share. Zig is Clang with the C and C++ libraries of every system.
set(CMAKE_CXX_COMPILER $ENV{ZIG} c++ -target ${zig_target})
# CMake's trials get these too. With others, Zig would build its libraries again for those alone.
set(CMAKE_CXX_FLAGS_INIT "-g0 -O3 -s")
set(CMAKE_MODULE_LINKER_FLAGS_INIT "${zig_link_flags}")
set(CMAKE_LINK_DEPENDS_USE_LINKER OFF)
# Zig turns off all that is not asked for, so AVX-512's wide registers must be.
set(CEOS_AVX512_FLAGS -mevex512)
