// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <SoapySDR/Errors.h>

#include <algorithm>
#include <cstdint>
#include <optional>

/// What a USRP's FPGA does with the samples that it is to send. Times are in samples.
///
/// It checks the time of a packet only when idle, and is idle again a few ticks after an
/// end of burst. After a late packet, a B2xx goes on with the next packet, and an X310 or
/// N310 with the next burst.
class transmit_control
{
public:
    static constexpr int64_t packet_samples = 2000, recovery = 3;

    struct verdict {
        int64_t dropped = 0; ///< of the first samples
        int error = 0;       ///< for readStreamStatus
    };

    explicit transmit_control(bool drops_burst) : d_drops_burst(drops_burst) {}

    /// `buffered` is how long the host may pause within a burst.
    verdict accept(std::optional<int64_t> time, int64_t count, bool ends_burst,
                   int64_t now, int64_t buffered)
    {
        verdict result;
        if (d_state == state::sending && now > d_end + buffered) {
            result.error = SOAPY_SDR_UNDERFLOW;
            d_state = d_drops_burst ? state::dropping : state::idle;
        }
        const int64_t earliest = std::max(now, d_end + recovery);
        if (d_state == state::idle && time && *time < earliest) {
            result.error = SOAPY_SDR_TIME_ERROR;
            const int64_t late_packets = (earliest - *time - 1) / packet_samples + 1;
            result.dropped = std::min(count, late_packets * packet_samples);
            if (d_drops_burst)
                d_state = state::dropping;
        }
        if (d_state == state::dropping) {
            result.dropped = count;
        } else if (result.dropped < count) {
            d_end = (d_state == state::sending ? d_end : time.value_or(earliest)) + count;
            d_state = state::sending;
        }
        if (ends_burst)
            d_state = state::idle;
        return result;
    }

private:
    enum class state : uint8_t { idle, sending, dropping };

    const bool d_drops_burst;
    state d_state = state::idle;
    int64_t d_end = -recovery; ///< of what has been accepted
};
