// Lends out the helper process, one conversation at a time. Safe across threads and fork.
#pragma once

#include <functional>

#include "helper_process.h"

namespace ceos::plugin {

// If `converse` throws, its helper is ended: nothing is known of the state it is in.
void with_helper(const std::function<void(HelperProcess&)>& converse);

void end_idle_helper();

}  // namespace ceos::plugin
