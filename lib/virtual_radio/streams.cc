// SPDX-License-Identifier: GPL-3.0-or-later
#include "streams.h"

#include <SoapySDR/Constants.h>
#include <SoapySDR/Errors.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

namespace gr::gabor
{

namespace
{

constexpr size_t sample_bytes = sizeof(std::complex<float>);
constexpr size_t most_samples =
    (connection::longest_message - sizeof(message_head)) / sample_bytes;
constexpr long longest_wait_us = 100'000; // so that a flowgraph can stop

/// SoapySDR has no start of burst, so an empty one shows only as an activation that no
/// write follows at once.
constexpr std::chrono::microseconds at_once{100};

} // namespace

void receive_stream::clear()
{
    while (d_air.receive(d_message.data(), d_message.size(), 0)) {
    }
    d_given = d_head.count;
}

int receive_stream::read(void* const* buffers, size_t most, int& flags,
                         long long& time_ns, long timeout_us, double rate)
{
    flags = 0;
    if (d_given == d_head.count) {
        if (!d_air.receive(d_message.data(), d_message.size(),
                           std::min(timeout_us, longest_wait_us)))
            return SOAPY_SDR_TIMEOUT;
        std::memcpy(&d_head, d_message.data(), sizeof d_head);
        d_given = 0;
        if (d_head.flags & message_head::overflow)
            return SOAPY_SDR_OVERFLOW;
    }
    const size_t count = std::min<size_t>(most, d_head.count - d_given);
    for (size_t channel = 0; channel < d_channels; ++channel)
        std::memcpy(
            buffers[channel],
            &d_message[sizeof d_head + (channel * d_head.count + d_given) * sample_bytes],
            count * sample_bytes);
    if (d_head.flags & message_head::timed) {
        flags = SOAPY_SDR_HAS_TIME;
        time_ns = d_head.time_ns + std::llround(1e9 * double(d_given) / rate);
    }
    d_given += count;
    return int(count);
}

void transmit_stream::deactivate()
{
    d_air.send({0, message_head::stop, 0}, nullptr, 0, 0);
}

int transmit_stream::write(const void* samples, size_t count, int flags,
                           long long time_ns, long timeout_us)
{
    if (std::exchange(d_is_first, false) && d_activated)
        d_follows_empty_start = std::chrono::steady_clock::now() - *d_activated > at_once;
    message_head head{time_ns, 0, uint32_t(std::min(count, most_samples))};
    if (has_flag(flags, SOAPY_SDR_HAS_TIME))
        head.flags |= message_head::timed;
    if (has_flag(flags, SOAPY_SDR_END_BURST) && head.count == count)
        head.flags |= message_head::ends_burst;
    if (d_follows_empty_start)
        head.flags |= message_head::after_empty_start;
    if (!d_air.send(head, samples, head.count * sample_bytes, timeout_us))
        return SOAPY_SDR_TIMEOUT;
    d_follows_empty_start &= head.count < count;
    return int(head.count);
}

int transmit_stream::read_status(long timeout_us)
{
    message_head report;
    if (!d_air.receive(&report, sizeof report, std::min(timeout_us, longest_wait_us)))
        return SOAPY_SDR_TIMEOUT;
    if (report.flags & message_head::late)
        return SOAPY_SDR_TIME_ERROR;
    return report.flags & message_head::underrun ? SOAPY_SDR_UNDERFLOW
                                                 : SOAPY_SDR_STREAM_ERROR;
}

} // namespace gr::gabor
