// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/logger.h>

#include <algorithm>
#include <chrono>
#include <mutex>
#include <utility>

namespace gr::gabor
{

/// Logs the first few warnings of a kind, and then one a second. Any thread may use it.
class warning_limit
{
public:
    explicit warning_limit(int at_once = 1) : d_most(at_once), d_allowed(at_once) {}

    void warn(gr::logger& logger, const std::string& text)
    {
        const std::lock_guard lock(d_mutex);
        const auto now = std::chrono::steady_clock::now();
        const std::chrono::duration<double> passed = now - std::exchange(d_checked, now);
        d_allowed = std::min(d_allowed + passed.count(), d_most);
        if (d_allowed < 1) {
            ++d_unsaid;
            return;
        }
        --d_allowed;
        if (d_unsaid > 0)
            logger.warn("{} (and {} more since the last warning)", text,
                        std::exchange(d_unsaid, 0));
        else
            logger.warn("{}", text);
    }

private:
    std::mutex d_mutex;
    std::chrono::steady_clock::time_point d_checked;
    const double d_most;
    double d_allowed;
    uint64_t d_unsaid = 0;
};

} // namespace gr::gabor
