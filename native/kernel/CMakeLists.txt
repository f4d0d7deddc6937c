add_library(ceos_kernel OBJECT
  cell_means.cpp chunked.cpp composite.cpp derived.cpp file.cpp forks.cpp grid.cpp loops.cpp
  node.cpp packing.cpp parallel.cpp reader.cpp record_source.cpp request.cpp sampling.cpp source.cpp
  sources.cpp spooled_file.cpp stored.cpp tiled_file.cpp
  platform/processor.cpp platform/$<IF:$<BOOL:${WIN32}>,windows,posix>.cpp
  pipeline/channels.cpp pipeline/decompositions.cpp pipeline/filtered_planes.cpp pipeline/finish.cpp
  pipeline/goldstein.cpp pipeline/image_planes.cpp pipeline/planes.cpp pipeline/reading.cpp
  pipeline/speckle.cpp
  map/area_means.cpp map/facets.cpp map/height_tiles.cpp map/horizon.cpp map/integrals.cpp
  map/lattice.cpp map/lit_area.cpp map/map_planes.cpp map/mesh.cpp map/painter.cpp map/pair.cpp
  map/plan.cpp map/registration.cpp map/relief.cpp map/resampler.cpp map/site.cpp map/strip.cpp
  map/survey.cpp map/voids.cpp)
target_include_directories(ceos_kernel PUBLIC .)
target_link_libraries(ceos_kernel PUBLIC Threads::Threads)
# These let the loops vectorise without changing a result; unfused, every processor rounds alike.
target_compile_options(ceos_kernel PRIVATE -O3 -fno-math-errno -fno-trapping-math -ffp-contract=off)
if(CEOS_SANITIZE)
  target_compile_options(ceos_kernel PRIVATE -O1)  # half the time to build
endif()
# Pairs of doubles that are packed through the stack stall the processor.
set_source_files_properties(map/facets.cpp map/integrals.cpp map/lit_area.cpp map/mesh.cpp
  PROPERTIES COMPILE_OPTIONS -fno-tree-slp-vectorize)

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_sources(ceos_kernel PRIVATE loops_avx2.cpp loops_avx512.cpp)
  set_source_files_properties(loops_avx2.cpp PROPERTIES COMPILE_OPTIONS -mavx2)
  set_source_files_properties(loops_avx512.cpp PROPERTIES COMPILE_OPTIONS "-mavx512bw;${CEOS_AVX512_FLAGS}")
  target_compile_definitions(ceos_kernel PUBLIC CEOS_X86)
endif()
