# The module for a Python that cannot run here. Only its headers are needed, and on Windows its
# import library. release.py gives the folder, the version and the ending of the module's name.
add_library(_kernel MODULE ${bindings})
set_target_properties(_kernel PROPERTIES PREFIX "" SUFFIX ${CEOS_MODULE_SUFFIX})
target_include_directories(_kernel SYSTEM PRIVATE ${CEOS_PYBIND11_INCLUDE})
if(WIN32)
  string(REPLACE "." "" digits ${CEOS_TARGET_VERSION})
  target_include_directories(_kernel SYSTEM PRIVATE ${CEOS_TARGET_PYTHON}/include)
  target_compile_definitions(_kernel PRIVATE MS_WIN64)
  target_link_libraries(_kernel PRIVATE ${CEOS_TARGET_PYTHON}/libs/python${digits}.lib)
else()
  target_include_directories(_kernel SYSTEM PRIVATE
    ${CEOS_TARGET_PYTHON}/include/python${CEOS_TARGET_VERSION})
endif()
