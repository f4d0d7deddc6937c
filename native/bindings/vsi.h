// /vsiceos/, through GDAL's C interface for file systems. It links to no GDAL, and needs no
// headers.
#pragma once

namespace ceos::bindings {

// Adds it to each libgdal that the process has loaded, and says how many have it now.
// With the GIL held.
int install_file_system();

}  // namespace ceos::bindings
