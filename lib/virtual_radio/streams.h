// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "connection.h"

#include <chrono>
#include <complex>
#include <vector>

namespace gr::gabor
{

/// SoapySDR keeps its flags in signed integers.
inline bool has_flag(int flags, int flag)
{
    return (unsigned(flags) & unsigned(flag)) != 0;
}

/// The host's end of a receive stream. Its functions follow those of SoapySDR::Device.
class receive_stream
{
public:
    receive_stream(const std::string& path, const std::string& greeting, size_t channels)
        : d_air(path, greeting), d_channels(channels),
          d_message(connection::longest_message)
    {
    }

    /// Drops the samples that an earlier activation has left.
    void clear();
    int read(void* const* buffers, size_t most, int& flags, long long& time_ns,
             long timeout_us, double rate);

private:
    connection d_air;
    const size_t d_channels;
    std::vector<char> d_message;
    message_head d_head;
    size_t d_given = 0; ///< of this message's samples
};

/// The same for a transmit stream.
class transmit_stream
{
public:
    transmit_stream(const std::string& path, const std::string& greeting)
        : d_air(path, greeting)
    {
    }

    void activate() { d_activated = std::chrono::steady_clock::now(); }
    void deactivate();
    int write(const void* samples, size_t count, int flags, long long time_ns,
              long timeout_us);
    int read_status(long timeout_us);

private:
    connection d_air;
    std::optional<std::chrono::steady_clock::time_point>
        d_activated; ///< until the next write
    bool d_is_first = true, d_follows_empty_start = false;
};

} // namespace gr::gabor
