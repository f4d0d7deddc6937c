// The datasets that are open under /vsiceos/, by name. Thread safety: safe, with or without the
// GIL.
//
// GDAL may open and close files under a lock of its own, for which a thread that holds the GIL may
// be waiting. So a name that is open already opens again without Python, and what is closed is
// destroyed later, by Python.
#pragma once

#include <pybind11/pybind11.h>

#include "tiled_file.h"

namespace ceos::bindings {

// `opener` takes a name, and gives None for no such file, or a TiledFile, the local files behind
// it, and an object to keep while it is open. With the GIL held.
void set_opener(pybind11::object opener);

// Null where there is no such file.
std::shared_ptr<const TiledFile> served(const std::string& name);

// What a failure says, which for one of Python's needs the GIL.
std::string message_of(std::exception_ptr failure);

}  // namespace ceos::bindings
