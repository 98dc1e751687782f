// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <cstdint>
#include <map>
#include <string>

namespace gr::gabor
{

/// One thread counts and any thread may read.
using counter = std::atomic<uint64_t>;
using statistics = std::map<std::string, uint64_t>;

} // namespace gr::gabor
