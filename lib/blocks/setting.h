// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <mutex>
#include <utility>

namespace gr::gabor
{

/// A value that any thread may replace while a block runs. The block gets it once for
/// each frame.
template <class Value>
class setting
{
public:
    explicit setting(Value first) : d_value(std::move(first)) {}

    Value get() const
    {
        const std::scoped_lock lock(d_mutex);
        return d_value;
    }

    /// The old value is destroyed outside the lock, since a kernel may need Python's own
    /// lock for that.
    void set(Value next)
    {
        const std::scoped_lock lock(d_mutex);
        std::swap(d_value, next);
    }

private:
    mutable std::mutex d_mutex;
    Value d_value;
};

} // namespace gr::gabor
