# gdal-config names the GDAL that the user's programs run. -DGDAL_INCLUDE_DIR and -DGDAL_LIBRARY
# choose another.
find_program(GDAL_CONFIG gdal-config)
if(GDAL_CONFIG)
  execute_process(COMMAND ${GDAL_CONFIG} --prefix OUTPUT_VARIABLE prefix OUTPUT_STRIP_TRAILING_WHITESPACE)
endif()
find_path(GDAL_INCLUDE_DIR gdal_priv.h HINTS ${prefix}/include PATH_SUFFIXES gdal)
find_library(GDAL_LIBRARY gdal HINTS ${prefix}/lib ${prefix}/lib64)

set(version 0)
if(GDAL_INCLUDE_DIR AND GDAL_LIBRARY)
  file(READ ${GDAL_INCLUDE_DIR}/gdal_version.h header)
  string(REGEX MATCH "GDAL_VERSION_MAJOR +([0-9]+).*define +GDAL_VERSION_MINOR +([0-9]+)" _ "${header}")
  set(version ${CMAKE_MATCH_1}.${CMAKE_MATCH_2})
endif()
if(version VERSION_LESS 3.6)
  if(NOT CEOS_PLUGIN STREQUAL "AUTO")
    message(FATAL_ERROR "The plugin needs the headers and library of GDAL 3.6 or later")
  endif()
  message(WARNING "No headers of GDAL 3.6 or later: building gdal-ceos without its GDAL plugin")
  return()
endif()

# The last resort of interpreter.cpp. The build's own environment may be a temporary one.
file(REAL_PATH ${Python_EXECUTABLE} base_python)

# The option list and the files' names are stated once, in Python.
set(package ${PROJECT_SOURCE_DIR}/src/gdal_ceos)
set(tables ${CMAKE_CURRENT_BINARY_DIR}/tables.h)
add_custom_command(OUTPUT ${tables}
  COMMAND ${CMAKE_COMMAND} -E env PYTHONPATH=${PROJECT_SOURCE_DIR}/src
    ${Python_EXECUTABLE} -B -S -m gdal_ceos.clients.plugin.tables ${tables}
  DEPENDS ${package}/clients/plugin/tables.py ${package}/formats/names.py
    ${package}/model/vocabulary.py ${package}/model/layer_table.py ${package}/model/retries.py)

add_library(gdal_CEOS_PRODUCT MODULE
  band.cpp checksums.cpp dataset.cpp driver.cpp file_service.cpp helper_pool.cpp helper_process.cpp
  gdal_host.cpp identify.cpp inquiry.cpp interpreter.cpp json.cpp own_metadata.cpp product_band.cpp
  raster_pool.cpp virtual_file.cpp ${tables})
set_target_properties(gdal_CEOS_PRODUCT PROPERTIES PREFIX "" INSTALL_RPATH_USE_LINK_PATH ON)
target_include_directories(gdal_CEOS_PRODUCT SYSTEM PRIVATE ${GDAL_INCLUDE_DIR})
target_include_directories(gdal_CEOS_PRODUCT PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_compile_definitions(gdal_CEOS_PRODUCT PRIVATE
  CEOS_PYTHON_NAME="python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}"
  CEOS_BASE_PYTHON="${base_python}")
target_link_libraries(gdal_CEOS_PRODUCT PRIVATE ceos_kernel ${GDAL_LIBRARY} ${CMAKE_DL_LIBS})
install(TARGETS gdal_CEOS_PRODUCT DESTINATION gdal_ceos/plugins/${version})

# An editable install leaves the Python source in the checkout, away from the plugin. The note
# that interpreter.cpp reads says where.
if(SKBUILD_STATE STREQUAL "editable")
  set(note ${CMAKE_CURRENT_BINARY_DIR}/gdal_CEOS_PRODUCT.cfg)
  file(WRITE ${note} "${Python_EXECUTABLE}\n${PROJECT_SOURCE_DIR}/src\n")
  install(FILES ${note} DESTINATION gdal_ceos/plugins/${version})
endif()
