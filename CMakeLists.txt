cmake_minimum_required(VERSION 3.19)
project(gdal_ceos LANGUAGES CXX)

option(CEOS_WERROR "Treat compiler warnings as errors" OFF)
set(CEOS_PLUGIN AUTO CACHE STRING "Build the GDAL plugin: ON, OFF, or AUTO (where GDAL is found)")
set(CEOS_SANITIZE "" CACHE STRING "Build only the kernel's tests, with these sanitizers")

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion $<$<BOOL:${CEOS_WERROR}>:-Werror>)
add_compile_definitions(_FILE_OFFSET_BITS=64)
if(CEOS_SANITIZE)
  add_compile_options(-g1 -fsanitize=${CEOS_SANITIZE} -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${CEOS_SANITIZE})
endif()

find_package(Threads REQUIRED)
add_subdirectory(native/kernel)

if(CEOS_SANITIZE)
  add_executable(kernel_tests native/tests/file_tests.cpp native/tests/kernel_tests.cpp
    native/tests/map_tests.cpp)
  target_link_libraries(kernel_tests PRIVATE ceos_kernel)
  return()
endif()

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
pybind11_add_module(_kernel NO_EXTRAS native/bindings/module.cpp native/bindings/served.cpp
  native/bindings/vsi.cpp)
target_link_libraries(_kernel PRIVATE ceos_kernel ${CMAKE_DL_LIBS})
install(TARGETS _kernel DESTINATION gdal_ceos)

if(CEOS_PLUGIN)
  add_subdirectory(native/plugin)
endif()
