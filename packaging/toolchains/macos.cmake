set(CMAKE_SYSTEM_NAME Darwin)
set(CMAKE_SYSTEM_PROCESSOR arm64)
set(zig_target aarch64-macos.11.0)
set(zig_link_flags "-shared -undefined dynamic_lookup")
set(CMAKE_INSTALL_NAME_TOOL true) # nothing is renamed, but CMake insists on the tool
include(${CMAKE_CURRENT_LIST_DIR}/zig.cmake)
